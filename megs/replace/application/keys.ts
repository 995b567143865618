import { patternOf } from '../../shared/products.ts'
import type { Place } from './literal.ts'

/** Attributes that a reader sees or hears. */
export const SHOWN_ATTRIBUTES = ['alt', 'title', 'placeholder', 'label', 'aria-label', 'aria-description']
const SHOWN_PROPS = ['children', 'innerHTML', 'textContent', 'dangerouslySetInnerHTML', '__html', 'content']

/** Keys that end in one of these words hold names and URLs. */
const NAME_WORD =
  /(?:^| )(?:id|uid|uuid|guid|key|slug|handle|sku|ref|type|typename|kind|component|url|uri|href|src|srcset|path|pathname|route|host|hostname|domain|email|login|token|secret|password|hash|nonce|namespace|prefix|variant|theme|tenant|realm|icon|for|(?:user|file|tag|event|cookie|operation) ?name)s?$/

/** These hold names even where they read like a sentence. */
const NAME_LIST = /(?:^| )(?:class|classes|class ?name|selector|font|font family)s?$/
const SENTENCE = /^(?!.*(?:\/|\.\w))\S+\s+\S+\s+\S/s

/** The functions whose strings are names. */
const LOOK_UP =
  /^(?:(?:get|set|remove)Item|querySelector(?:All)?|getElements?By\w+|(?:add|remove)EventListener|(?:get|has|remove)Attribute|(?:Custom)?Event|BroadcastChannel|closest|matches|get|has|delete|hasOwnProperty|defineProperty|require|import|from|fetch|\$?(?:on|off|emit)|provide|inject|resolveComponent|define|defineStore)\($/

const EDITORS = /* @__PURE__ */ patternOf('editedKeys', 'i')
const EDITORS_MARKUP = /* @__PURE__ */ patternOf('editedMarkup', 'i')

const wordsOf = (key: string): string =>
  key
    .replace(/([a-z\d])([A-Z])/g, '$1 $2')
    .replace(/[-_:]/g, ' ')
    .toLowerCase()

/** In a catalogue of messages any key, such as `login`, may hold a sentence. */
export function holdsName(key: string, text = ''): boolean {
  const words = wordsOf(key)
  return LOOK_UP.test(key) || NAME_LIST.test(words) || (NAME_WORD.test(words) && !SENTENCE.test(text.slice(0, 200)))
}

/** Whether a string in this place may be text for a reader, and is not known to go back to the origin. */
export function mayBeShown({ key, outer = [], tag, editable }: Place, text: string, isOnPage: () => boolean): boolean {
  const keys = [key, ...outer]
  const prop = keys[keys.length - 1]
  if (editable || holdsName(key, text) || EDITORS_MARKUP.test(text) || keys.some((each) => EDITORS.test(each)))
    return false
  // An element's props follow what is done to its attributes in the page, or React would find them changed.
  if (tag && tag !== '$') return tag !== 'style' && (SHOWN_PROPS.includes(prop) || SHOWN_ATTRIBUTES.includes(prop))
  // One word as a `value` is most likely that of an option.
  return key !== 'value' || (!(tag && prop === 'value') && (/\s/.test(text) || isOnPage()))
}
