import { type AnyNode, type ClassBody, type Comment, parse } from 'acorn'

// A bundler keeps a class whole, and so all that its methods could lead to. This drops a member whose name appears
// nowhere in the code that can run, which is sound only where all the code is known.

/** A piece of a bundle that is kept or dropped whole: a top-level declaration, a class's member, or a library's file. */
interface Unit {
  /** Its file, then `#` and `name` or `Class.member`. */
  id: string
  nodes: AnyNode[]
  /** It is reached by a mention of any of these. With none, it always is. */
  names: string[]
  /** A member is not reached before its class. */
  owner?: Unit
}

/** What the names in the code do not show, by the ids of units. */
export interface Hints {
  /**
   * The mentions that call for a unit, where being named is not enough. A mention is a variable's name, `.property` or
   * a Meg's `object.property`. A function or a class that is named and not called for throws.
   */
  guards: ReadonlyMap<string, readonly string[]>
  /** An expression to take the place of a top-level value. */
  substitutes: ReadonlyMap<string, string>
}

const ENTRY = '<stdin>'
const IS_OURS = /^(?:src|megs)\//
/** The language or the runtime calls these. */
const CALLED_UNSEEN = /^(?:constructor|toString|toJSON|valueOf|then|next|return|start|pull|cancel|transform|flush)$/

const LEFT_OUT = `function megwayLeftOut() { throw new Error("Megway's build left out code that is needed: please report this") }\n`

/** `code` is an ES module as esbuild bundles it, with a comment above each file's part. */
export function shake(code: string, { guards, substitutes }: Hints): string {
  const units = unitsOf(code)
  const mentions = new Set<string>()
  const kept = new Set<Unit>()
  const cuts: [node: AnyNode, replacement: string][] = []
  const isMentioned = (names: readonly string[]): boolean => names.some((name) => mentions.has(name))
  const isReached = ({ names, owner }: Unit): boolean =>
    (!owner || kept.has(owner)) && (!names.length || isMentioned(names))

  for (let size = -1; size < kept.size; ) {
    size = kept.size
    for (const unit of units) {
      const guard = guards.get(unit.id)
      if (kept.has(unit) || !isReached(unit) || (guard && !isMentioned(guard))) continue
      kept.add(unit)
      const substitute = substitutes.get(unit.id)
      if (substitute) cuts.push([unit.nodes[0], `var ${unit.names[0]} = ${substitute};`])
      else for (const node of unit.nodes) collectMentions(node, unit, mentions, cuts)
    }
  }
  for (const unit of units.filter((unit) => !kept.has(unit) && (!unit.owner || kept.has(unit.owner))))
    for (const node of unit.nodes) cuts.push([node, isReached(unit) ? stubFor(unit) : ''])
  return withCuts(code, cuts) + LEFT_OUT
}

/** The ids that hints can name. */
export const unitIds = (code: string): string[] => unitsOf(code).map(({ id }) => id)

function unitsOf(code: string): Unit[] {
  const comments: Comment[] = []
  const { body } = parse(code, { ecmaVersion: 'latest', sourceType: 'module', onComment: comments })
  const headings = comments.filter(({ type, start }) => type === 'Line' && (code[start - 1] ?? '\n') === '\n')
  const libraries = new Map<string, Unit>()
  const units: Unit[] = []
  for (const node of body.filter(({ type }) => type !== 'ImportDeclaration')) {
    const heading = headings.findLast(({ start }) => start < node.start)?.value.trim() ?? ENTRY
    const file = heading.replace(/^stripped:.*[/\\]megs[/\\]/, 'megs/').replace(/\.\w+$/, '')
    const names = namesDeclaredBy(node)
    if (file !== ENTRY && !IS_OURS.test(file)) {
      const library = libraries.get(file) ?? { id: file, nodes: [], names: [] }
      libraries.set(file, library)
      library.nodes.push(node)
      library.names.push(...names)
      continue
    }
    const unit = { id: `${file}#${asWritten(names[0] ?? '')}`, nodes: [node], names }
    units.push(unit, ...(IS_OURS.test(file) ? membersOf(classIn(node), unit) : []))
  }
  return [...units, ...libraries.values()]
}

/** esbuild numbers a name that is taken. */
const asWritten = (name: string): string => name.replace(/(?<=[a-z])\d$/i, '')

function namesDeclaredBy(node: AnyNode): string[] {
  if (node.type === 'FunctionDeclaration') return node.id ? [node.id.name] : []
  const names = new Set<string>()
  for (const { id } of node.type === 'VariableDeclaration' ? node.declarations : [])
    walk(id, (part) => void (part.type === 'Identifier' && names.add(part.name)))
  return [...names]
}

function classIn(node: AnyNode): ClassBody | undefined {
  const value = node.type === 'VariableDeclaration' ? node.declarations[0].init : undefined
  return value?.type === 'ClassExpression' ? value.body : undefined
}

/** The members that can go. They are taken out of `body`, so that their class does not mention what they do. */
function membersOf(body: ClassBody | undefined, owner: Unit): Unit[] {
  const members: Unit[] = []
  if (!body) return members
  body.body = body.body.filter((node) => {
    if (node.type === 'StaticBlock' || node.computed || !('name' in node.key)) return true
    if (node.type === 'PropertyDefinition' && node.value?.type !== 'ArrowFunctionExpression') return true
    const isPrivate = node.key.type === 'PrivateIdentifier'
    const name = isPrivate ? `#${node.key.name}` : node.key.name
    if (CALLED_UNSEEN.test(name)) return true
    members.push({ id: `${owner.id}.${name}`, nodes: [node], names: [`${isPrivate ? owner.id : ''}.${name}`], owner })
    return false
  })
  return members
}

function collectMentions(root: AnyNode, unit: Unit, mentions: Set<string>, cuts: [AnyNode, string][]): void {
  const isInMeg = !unit.id.startsWith('src/')
  walk(root, (node) => {
    if (node.type === 'Identifier') mentions.add(node.name)
    else if (node.type === 'PrivateIdentifier') mentions.add(`${(unit.owner ?? unit).id}.#${node.name}`)
    // It may be a method's name, as in `element[METHODS[place]]`. The engine calls none so.
    else if (node.type === 'Literal' && typeof node.value === 'string' && isInMeg) mentions.add(`.${node.value}`)
    else if (node.type === 'MemberExpression') mentions.add(`.${lastName(node)}`).add(isInMeg ? pathOf(node) : '')
    else if (node.type === 'ObjectPattern') {
      for (const part of node.properties) if (part.type === 'Property') mentions.add(`.${lastName(part.key)}`)
    } else if (node.type === 'CallExpression' && pathOf(node.callee) === 'setup.prepare') {
      // The build has done this work, and the Worker is given its result.
      cuts.push([node.arguments[0], 'undefined'])
      return [node.callee]
    }
    return undefined
  })
}

function lastName(node: AnyNode): string {
  if (node.type === 'MemberExpression') return node.computed ? '' : lastName(node.property)
  return node.type === 'Identifier' ? node.name : node.type === 'ThisExpression' ? 'this' : ''
}

/** `body.html`, for `event.body.html`. */
const pathOf = (node: AnyNode): string =>
  node.type === 'MemberExpression' ? `${asWritten(lastName(node.object))}.${lastName(node)}` : ''

/** Visits all below `node` but the names of properties. `visit` may return the children to go on with. */
function walk(node: AnyNode, visit: (node: AnyNode) => AnyNode[] | undefined): void {
  const isName = (key: string, child: AnyNode): boolean =>
    (key === 'key' || key === 'property') && child.type === 'Identifier' && !('computed' in node && node.computed)
  const chosen = visit(node)
  for (const [key, value] of Object.entries(chosen ?? node))
    for (const child of Array.isArray(value) ? value : [value])
      if (typeof child?.type === 'string' && !isName(key, child)) walk(child, visit)
}

const stubFor = ({ id, names: [name], owner }: Unit): string =>
  `${owner ? id.slice(owner.id.length + 1) : `function ${name}`}() { megwayLeftOut() }`

function withCuts(code: string, cuts: [node: AnyNode, replacement: string][]): string {
  let output = ''
  let copied = 0
  for (const [{ start, end }, replacement] of cuts.sort(([a], [b]) => a.start - b.start)) {
    output += code.slice(copied, start) + replacement
    copied = end
  }
  return output + code.slice(copied)
}
