declare module '*.toml' {
  const content: ArrayBuffer
  export default content
}
