import { NAMED_REFERENCES } from '../../body/html/named-references.ts'
import { groupsIn, packed } from '../../body/html/packed-references.ts'
import { parseSelector } from '../../body/html/select/selector.ts'
import { POLICY_SELECTOR } from '../../engine/run/trust.ts'
import type { Needs } from './needs.ts'
import type { Hints } from './shake.ts'

// The code that a Worker can do without, where its names alone do not show that. What is not listed here is kept.

const EDITS_HTML = ['body.html', 'body.insert', '.setAttributes', '.editAttributes', 'trustMarkup']
const READS = ['.readBytes', '.readText', '.readObject', 'body.reader', '.textReader']
const WRITES = ['body.set', '.setObject', 'body.writer', '.textWriter']
/** Strings, maps and options have these names too. */
const COMMON_NAMES = ['insert', 'replace', 'object', 'parts', 'set', 'text', 'reader', 'writer']

/** Needed if the Megs' code mentions any of these. */
const BY_MENTION: Record<string, string[]> = {
  ...Object.fromEntries(COMMON_NAMES.map((name) => [`src/body/plan/body-turn#BodyTurn.${name}`, [`body.${name}`]])),
  'src/body/plan/body-turn#BodyTurn.html': ['body.html', 'trustMarkup'],
  'src/body/plan/plan#Plan.#html': EDITS_HTML,
  'src/body/plan/plan#Plan.#objects': ['body.object'],
  'src/body/plan/plan#Plan.#content': WRITES,
  'src/body/plan/plan#sharesCodec': ['body.object', ...WRITES],
  'src/body/plan/plan#takeJobs': ['.sharedText'],
  'src/body/plan/transform-step#runTransform': ['body.bytes', 'body.text', 'body.replace', 'body.parts', '.sharedText'],
  'src/body/plan/transform-step#runUtf8Transform': ['body.replace'],
  'src/body/plan/plan#Plan.text': READS,
  'src/body/plan/lazy-body#LazyBody.input': WRITES,
  'src/body/plan/turn-input#TurnInput.whole': READS,
  'src/body/plan/turn-input#TurnInput.stream': READS,
  'src/body/plan/turn-input#TurnInput.characters': READS,
  'src/body/html/select/stamps#stampsFor': ['.setAttributes'],
  'src/body/html/select/stamps#twinsAmong': ['.editAttributes'],
  'src/body/html/landmarks#Landmarks': ['body.insert'],
  'src/engine/chain/chain#newByteBuffer': [...READS, 'body.object'],
  'src/engine/chain/setup-tools#SetupTools.selector': ['setup.selector'],
  'src/engine/chain/setup-tools#SetupTools.field': ['setup.field'],
  'src/engine/chain/setup-tools#SetupTools.binding': ['setup.binding'],
  'src/engine/origin/fetch-upstream#withoutPrefix': ['.proxy'],
  'src/engine/run/wants-fragment#wantsFragment': ['body.insert'],
  'src/engine/run/dispatch#sendThroughWrappers': ['.around'],
}

const BY_NEED: Record<Exclude<keyof Needs, 'selectors' | 'allReferences' | 'plainText'>, string[]> = {
  monitors: [
    'src/engine/answer/send#withItsLength',
    'src/engine/run/monitors#startAt',
    'src/body/stream/tap#Tap',
    'src/body/plan/plan#Plan.#tap',
  ],
  mandatory: [
    'src/engine/run/turn#Turn.#serveOnlyAsSpelt',
    'src/engine/run/sniff#typesToTry',
    'src/engine/run/sniff#sniffType',
    'src/engine/message/readings#settleReadings',
    'src/engine/message/readings#readingsOfPath',
  ],
  shortWay: ['src/engine/origin/short-way#takeShortWay'],
  index: ['src/engine/chain/stage#AnchorTable.add', 'src/engine/chain/stage#AnchorTable.collect'],
  asyncMegs: ['src/engine/run/turn#Turn.#untilDoneOrWriting', 'src/engine/chain/rule-part#RulePart.#initialize'],
  editingRequestBodies: ['src/engine/origin/request-body#editedBody'],
  parsingConditions: ['src/engine/chain/set-up-rule#checkedCondition', 'src/core/condition/parse#parseCondition'],
  addressRanges: ['src/core/condition/ip#rangeMatcher'],
  regexConditions: ['src/core/condition/regex#regexMatcher'],
  escaping: [
    'src/engine/meg/template#escapedInto',
    'src/body/escape/context-for#contextFor',
    'src/body/escape/context#write',
    'src/engine/chain/setup-tools#SetupTools.#pathOf',
  ],
  secrets: ['src/engine/exchange/secrets#spellingsOf'],
  trust: ['src/engine/run/turn-event#TurnEvent.trust'],
  lookingAhead: ['src/body/html/select/foresight#Foresight'],
  pseudoClasses: ['src/body/html/select/selector#compilePseudo'],
  positions: [
    'src/body/html/select/selection#Selection.place',
    'src/body/html/select/selection#Selection.withNewContext',
    'src/body/html/select/position#Matcher.place',
    'src/body/html/select/position#Matcher.siblingsThrough',
  ],
  insideElements: [
    'src/body/html/text-node#TextNode',
    'src/body/html/held-element#HeldElement',
    'src/body/html/output#Output.hold',
    'src/body/html/output#Output.release',
    'src/body/html/output#Output.abandon',
    'src/body/html/element-editor#ElementEditor.#runBeside',
  ],
  literalSearch: [
    'src/body/search/byte-search#ByteSearch',
    'src/body/search/byte-replacer#byteReplacer',
    'src/body/search/handover#untilMark',
    'src/body/search/literal-scanner#literalScanner',
    'src/body/plan/transform-step#runUtf8Transform',
  ],
  regexSearch: ['src/body/search/regex-scanner#regexScanner'],
  replacingText: [
    'megs/replace/text/page#editText',
    'megs/replace/text/phrases#phraseFinder',
    'megs/replace/text/wording#wordingFor',
  ],
  replacingInScripts: ['megs/replace/text/application#applicationParts'],
  mountingScripts: [
    'megs/mount/scripts/page#mapScriptsInPage',
    'megs/mount/scripts/responses#mapScript',
    'megs/mount/scripts/responses#mapData',
    'megs/mount/scripts/responses#mapFlight',
  ],
}

/** For `megway dev`, for live rules, and for mistakes that the build has ruled out. */
const NEVER = [
  'megs/mount/advice#adviseOnPage',
  'megs/mount/advice#adviseOnHeaders',
  'megs/replace/advice#adviseOnScripts',
  'megs/replace/advice#adviseOnForms',
  'src/body/html/listeners#preview',
  'src/rules/live#LiveRules.adopt',
  'src/core/condition/structured-condition#checkFields',
  'src/engine/chain/applies-to#appliesTo',
  'src/engine/chain/setup-tools#SetupTools.#problemIn',
  'src/engine/message/fields#unknownField',
]

/** Every unit that is named above. */
export const HINTED = [...Object.keys(BY_MENTION), ...Object.values(BY_NEED).flat(), ...NEVER]

export function hintsFor(needs: Needs): Hints {
  const unneeded = Object.entries(BY_NEED).flatMap(([need, ids]) => (needs[need as keyof Needs] ? [] : ids))
  const guards = new Map(Object.entries(BY_MENTION))
  for (const id of [...NEVER, ...unneeded]) guards.set(id, [])

  const substitutes = new Map<string, string>()
  if (needs.selectors) {
    const parsed = [...needs.selectors, POLICY_SELECTOR].map((source) => [source, parseSelector(source)])
    substitutes.set(
      'src/body/html/select/selector#parseSelector',
      `((parsed) => (source) => parsed.get(source))(new Map(${JSON.stringify(parsed)}))`,
    )
  }
  if (!needs.shortWay) substitutes.set('src/engine/origin/short-way#isUntouchable', '() => false')
  if (!needs.literalSearch) substitutes.set('src/engine/answer/response-copies#responseCopies', '() => false')
  if (!needs.plainText) substitutes.set('src/body/charset/charset#isLegacyText', '() => false')
  if (!needs.index) substitutes.set('src/engine/chain/stage#anchorChoices', '() => []')
  if (!needs.allReferences) {
    const kept = groupsIn(NAMED_REFERENCES).filter(({ points }) => points.some((point) => point < 0x80))
    substitutes.set('src/body/html/named-references#NAMED_REFERENCES', JSON.stringify(packed(kept)))
  }
  return { guards, substitutes }
}
