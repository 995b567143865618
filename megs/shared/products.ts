/** What the Megs know about a framework or an editor. */
interface Product {
  name: string
  /** In an inline script: React will hydrate the whole document, with its head and body. */
  hydratesDocument?: RegExp
  /** In an inline script: the data that a part of the page is rendered from. */
  state?: RegExp
  /** Selectors of the elements that show the same. */
  stateElements?: string[]
  /** Attributes that hold a component's props as JSON. */
  props?: string[]
  /** In the URL of its scripts. */
  assets?: RegExp
  /** Its own media types for JSON. */
  dataTypes?: string[]
  /** Conditions for the requests whose answer is React's flight data, even if a file server calls it plain text. */
  flightRequests?: string[]
  /** Selectors of the elements whose text goes back to the origin. */
  fields?: string[]
  /** In the start tag of such an element. */
  fieldTag?: RegExp
  /** Selectors of the elements in which a script draws code or a terminal, and counts on each character's place. */
  codeViews?: string[]
  /** In markup that is there to be edited. */
  editedMarkup?: RegExp
  /** Keys of the data that an editor starts from, or that the server has signed. */
  editedKeys?: RegExp
  /** In the URL that an editor loads its data from. */
  editedUrl?: RegExp
}

const PRODUCTS: Product[] = [
  {
    name: 'HTML itself, and common usage',
    fields: ['textarea', 'option:not([value])', '[contenteditable]:not([contenteditable=false i])', '[role=textbox]'],
    fieldTag: /\scontenteditable\b(?!=["']?false)|\srole=["']?textbox\b/,
    // A whole document may go back in any encoding.
    editedMarkup: /^\s*<(?:!doctype|html)\b/,
    editedKeys: /^(?:(?:default|initial)_?(?:value|content|doc|text)s?|form_?(?:data|values))$/,
  },
  {
    name: 'Next.js',
    hydratesDocument: /__next_f\b/,
    stateElements: ['script#__NEXT_DATA__'],
    assets: /\/_next\//,
    flightRequests: ['query._rsc=*', 'path=*/__next.*'],
  },
  {
    name: 'React Router and Remix',
    hydratesDocument: /__reactRouterContext|__remixContext/,
    state: /__reactRouter|__remix/,
    dataTypes: ['text/x-script', 'text/x-turbo', 'text/remix-deferred'],
    flightRequests: ['path=*.rsc'],
  },
  { name: 'Waku and rsc-html-stream', hydratesDocument: /__FLIGHT_DATA/, flightRequests: ['path=*/RSC/*'] },
  { name: 'TanStack Start', hydratesDocument: /\$_TSR|__TSR_/ },
  { name: 'React', stateElements: ['[data-reactroot]'], props: ['data-props', 'data-react-props'] },
  { name: 'Redux and Apollo', state: /__(?:INITIAL|PRELOADED|APOLLO)_STATE__/ },
  { name: 'Vue', editedKeys: /^modelValue$/ },
  { name: 'Nuxt', state: /__NUXT/, stateElements: ['script#__NUXT_DATA__'], assets: /\/_nuxt\// },
  { name: 'SvelteKit', state: /__sveltekit/, assets: /\/_app\//, dataTypes: ['text/sveltekit-data'] },
  { name: 'Solid', state: /_\$HY/ },
  { name: 'Angular', stateElements: ['script#ng-state'] },
  { name: 'Qwik', stateElements: ['script[type="qwik/json"]'] },
  { name: 'Astro', stateElements: ['astro-island'], props: ['props'] },
  { name: 'Inertia', stateElements: ['[data-page]'], props: ['data-page'] },
  { name: 'Vite', assets: /\/assets\/index-/ },
  { name: 'Livewire', editedKeys: /^(?:snapshot|serverMemo)$/ },
  {
    name: 'WordPress',
    props: ['data-wp-context'],
    // Quick Edit fills its form from these.
    fields: ['div.hidden[id^=inline_]'],
    fieldTag: /^<div class="hidden" id="inline_/,
    editedMarkup: /<!-- wp:/,
    editedKeys: /^(?:raw|initialEdits)$/,
    editedUrl: /[?&]context=edit/,
  },
  { name: 'MediaWiki', editedMarkup: /\sdata-parsoid[\w-]*=/, editedUrl: /[?&]action=(?:visual)?edit/ },
  { name: 'Trix', fields: ['trix-editor'], fieldTag: /^<trix-editor[\s>]/ },
  { name: 'Quill', fields: ['.ql-editor'], fieldTag: /[\s"'=]ql-editor[\s"'>]/ },
  { name: 'ProseMirror, TinyMCE and CKEditor', editedMarkup: /\sdata-(?:pm-slice|mce-\w|cke-\w)[\w-]*=/ },
  { name: 'CodeMirror', codeViews: ['.CodeMirror', '.cm-editor'] },
  { name: 'Monaco', codeViews: ['.monaco-editor'] },
  { name: 'Ace', codeViews: ['.ace_editor'] },
  { name: 'xterm.js', codeViews: ['.xterm'] },
]

type Fact<Value> = { [Key in keyof Product]-?: Required<Product>[Key] extends Value ? Key : never }[keyof Product]

/** One fact, from every product that has it. */
export const listOf = (fact: Fact<string[]>): string[] => PRODUCTS.flatMap((product) => product[fact] ?? [])

/** A regular expression that matches where any product's does, or one of `more`. */
export const patternOf = (fact: Fact<RegExp>, flags = '', ...more: RegExp[]): RegExp =>
  new RegExp(
    [...PRODUCTS.map((product) => product[fact]), ...more].flatMap((each) => each?.source ?? []).join('|'),
    flags,
  )

/** The condition for a response that holds flight data. */
export const flightCondition = (): string =>
  `content-type=text/x-component | content-type=text/plain & (${listOf('flightRequests').join(' | ')})`
