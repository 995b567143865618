type Child = Node | string | false | undefined

/** The only way that the page builds anything. A string always becomes a text node. */
export function element<Name extends keyof HTMLElementTagNameMap>(
  name: Name,
  className: string,
  ...children: Child[]
): HTMLElementTagNameMap[Name] {
  const made = document.createElement(name)
  if (className) made.className = className
  for (const child of children) if (child) made.append(child)
  return made
}

export const statusBadge = (status: number): HTMLElement =>
  element('span', `status status-${Math.floor(status / 100)}`, status ? String(status) : '…')

export const timeOf = (date: number): string => new Date(date).toLocaleTimeString(undefined, { hour12: false })

export const sizeOf = (bytes: number): string => `${bytes.toLocaleString()} bytes`
