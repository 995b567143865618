export default function Loading() {
  return <p>Asking the Acme warehouse…</p>
}
