import type { DescribeEdit } from '../../body/owner.ts'
import type { Step as PlanStep } from '../../body/plan/steps.ts'
import { bytesToOctets, octetsToText } from '../../body/stream/octets.ts'
import type { LazyBody } from '../../body/turn/lazy-body.ts'
import { MASK, MaskedText } from '../../core/mask/masked-text.ts'
import type { Meg } from '../../engine/meg/meg.ts'
import type { Edit, Step } from '../capture.ts'
import { differences, type Hunk } from '../differences.ts'
import { BodyCopy } from './body-copy.ts'

const MAX_BODY = 8 * 1024 * 1024
const MAX_COPIES = 48
const MAX_EDITS = 5000
const CONTEXT = 48
/** Of a longer removal or insertion, the middle is left out. */
const LONGEST_SHOWN = 4000

/** What one step was given, and what it made of that. A step that shares a pass or a parse has no output of its own. */
interface Watched {
  input: BodyCopy | undefined
  output?: BodyCopy
}

/** Finds what each rule did to the bodies of one exchange. It compares text as the rule saw it, so a change of charset is not an edit. */
export class BodyEdits {
  /** The first copy of each body that is in UTF-8. */
  readonly firstInputs = new Map<LazyBody, BodyCopy>()
  readonly #secrets: readonly RegExp[]
  readonly #watched = new Map<PlanStep, Watched>()
  readonly #steps = new Map<Meg, PlanStep[]>()
  readonly #reported = new Map<Meg, DescribeEdit[]>()
  readonly #incoming = new Map<LazyBody, BodyCopy>()
  #copies = 0

  constructor(secrets: readonly RegExp[]) {
    this.#secrets = secrets
  }

  /** The body as it came, if it comes to be read. */
  incoming(body: LazyBody): BodyCopy {
    let copy = this.#incoming.get(body)
    if (copy) return copy
    copy = new BodyCopy(MAX_BODY)
    body.showInputTo(copy)
    this.#incoming.set(body, copy)
    return copy
  }

  /** Puts taps around the steps that `meg` has just added. */
  watch(meg: Meg, body: LazyBody): void {
    const { steps } = body
    let previous: PlanStep | undefined
    for (const step of steps.filter(({ kind }) => kind !== 'tap')) {
      if (!this.#watched.has(step)) {
        this.#watched.set(step, this.#tap(step, previous, body))
        this.#steps.set(meg, [...(this.#steps.get(meg) ?? []), step])
      }
      previous = step
    }
  }

  report(meg: Meg, describe: DescribeEdit): void {
    const reported = this.#reported.get(meg) ?? []
    if (reported.length <= MAX_EDITS) reported.push(describe)
    this.#reported.set(meg, reported)
  }

  editsOf(meg: Meg): Pick<Step, 'edits' | 'note'> {
    const steps = this.#steps.get(meg) ?? []
    const all = steps.map((step) => this.#watched.get(step) as Watched)
    const page = all[steps.findIndex(({ kind }) => kind === 'html')]?.input
    const edits = [...this.#reportedEdits(meg, page).take(MAX_EDITS + 1)]
    for (const watched of all) edits.push(...this.#ownEdits(watched).take(Math.max(0, MAX_EDITS + 1 - edits.length)))
    let note: string | undefined
    if (edits.length > MAX_EDITS) note = `Only the first ${MAX_EDITS} edits are listed.`
    else if (all.some(({ input }) => input?.isCut)) note = 'Only the edits in the first 8 MB are listed.'
    else if (all.some(({ input }) => !input)) note = 'Too many rules edit this body for all their edits to be kept.'
    else if (steps.some((step) => step.kind === 'sharedText' && this.#sharesScan(step)))
      note = 'Neighbouring rules of this Meg share one scan. The first of them lists all their edits.'
    return { edits: edits.slice(0, MAX_EDITS), note }
  }

  #sharesScan(step: PlanStep & { kind: 'sharedText' }): boolean {
    const isAlike = (other: PlanStep): boolean =>
      other.kind === 'sharedText' && other.open === step.open && other.owner.mandatory
    return step.owner.mandatory && [...this.#watched.keys()].filter(isAlike).length > 1
  }

  #tap(step: PlanStep, previous: PlanStep | undefined, body: LazyBody): Watched {
    const { steps } = body
    const before = previous && this.#watched.get(previous)
    if (step.kind === 'html' && previous?.kind === 'html' && !step.newPass) return { input: before?.input }
    if (++this.#copies > MAX_COPIES) return { input: undefined }
    const tapAt = (index: number, type?: (PlanStep & { kind: 'tap' })['type']): BodyCopy => {
      const tap = new BodyCopy(MAX_BODY)
      steps.splice(index, 0, { kind: 'tap', tap, type })
      return tap
    }
    // What stands before a new body is never run.
    const input =
      step.kind === 'content'
        ? this.#lastRead(body)
        : tapAt(steps.indexOf(step), 'type' in step ? step.type : undefined)
    if ('type' in step && !this.firstInputs.has(body)) this.firstInputs.set(body, input)
    return step.kind === 'html' || step.kind === 'object'
      ? { input }
      : { input, output: tapAt(steps.indexOf(step) + 1) }
  }

  #lastRead(body: LazyBody): BodyCopy {
    return [...this.#watched.values()].at(-1)?.output ?? this.incoming(body)
  }

  *#ownEdits({ input, output }: Watched): Generator<Edit> {
    if (!input || (!output?.size && output?.open !== false)) return
    const [before, after] = [input, output as BodyCopy].map(({ text }) => new MaskedText(text, this.#secrets))
    if (before.text.includes('\0') || after.text.includes('\0')) {
      if (before.text !== after.text)
        yield { lead: '', removed: `(${input.size} bytes)`, added: `(${output?.size} bytes)`, trail: '' }
      return
    }
    // Where a copy stops short, the two do not end at the same place in the body.
    const isPartial = input.open || input.isCut || output?.open || output?.isCut
    for (const hunk of differences(before.text, after.text)) {
      if (isPartial && input.size && (hunk.end === before.text.length || hunk.newEnd === after.text.length)) return
      yield editOf(before, after, hunk)
    }
  }

  /** In a shared pass, each edit has told its place in the page's octets, and what stood there before and after. */
  *#reportedEdits(meg: Meg, input: BodyCopy | undefined): Generator<Edit> {
    const reported = this.#reported.get(meg) ?? []
    const page = new MaskedText(input && reported.length ? bytesToOctets(input.bytes) : '', this.#secrets)
    const all = reported.map((describe) => describe(page.text)).filter(({ end }) => end <= page.text.length)
    for (const { start, end, ...texts } of all.sort((a, b) => a.start - b.start)) {
      // What the page hides here may owe that to a name outside the stretch.
      const isInSecret = start < end && page.slice(start, end) === MASK
      const [before, after] = [texts.before, texts.after].map(
        (octets) => new MaskedText(octetsToText(octets), this.#secrets),
      )
      const isWhole = !before.text || !after.text || isInSecret
      const whole = { start: 0, end: before.text.length, newStart: 0, newEnd: after.text.length }
      for (const hunk of isWhole ? [whole] : differences(before.text, after.text)) {
        const { lead, removed, added, trail } = editOf(before, after, hunk)
        const around = (from: number, to: number): string => octetsToText(page.slice(from, to))
        yield {
          lead: wellFormed((around(start - CONTEXT, start) + lead).slice(-Math.max(CONTEXT, lead.length))),
          removed: isInSecret ? MASK : removed,
          added: isInSecret && added ? MASK : added,
          trail: wellFormed((trail + around(end, end + CONTEXT)).slice(0, Math.max(CONTEXT, trail.length))),
        }
      }
    }
  }
}

function editOf(before: MaskedText, after: MaskedText, { start, end, newStart, newEnd }: Hunk): Edit {
  return {
    lead: wellFormed(before.slice(start - CONTEXT, start)),
    removed: shortened(before.slice(start, end)),
    added: shortened(after.slice(newStart, newEnd)),
    trail: wellFormed(before.slice(end, end + CONTEXT)),
  }
}

/** A stretch may begin or end inside a character. */
const wellFormed = (text: string): string => text.replace(/^\p{Surrogate}+|\p{Surrogate}+$/gu, '').toWellFormed()

function shortened(text: string): string {
  const half = LONGEST_SHOWN / 2
  const gap = ` … ${text.length - LONGEST_SHOWN} more characters … `
  return (text.length > LONGEST_SHOWN ? text.slice(0, half) + gap + text.slice(-half) : text).toWellFormed()
}
