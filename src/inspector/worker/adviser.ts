import { EditedPage } from '../../body/html/edit-page.ts'
import type { HtmlEdit } from '../../body/html/edits.ts'
import { compileSelector } from '../../body/html/select/selector.ts'
import { asOctets } from '../../body/plan/flow.ts'
import { Plan } from '../../body/plan/plan.ts'
import { sourceOf } from '../../body/stream/source.ts'
import { Transfer } from '../../body/stream/transfer.ts'
import type { MediaType } from '../../core/mime/media-type.ts'
import type { AdvisedExchange, Adviser } from '../../engine/exchange/host.ts'
import type { Advice } from '../../engine/meg/events.ts'
import { BodyCopy } from './body-copy.ts'

const MAX_PAGE = 2 * 1024 * 1024

/** Gives each turn its `advise`. Its handlers run on a copy of the page, so nothing that they do can reach the response. */
export const adviser =
  (report: (message: string) => void): Adviser =>
  (exchange, rule) => {
    const owner = { mandatory: false, tally: { matches: 0, changes: 0 }, failed() {} }
    const edits: HtmlEdit[] = []
    const html: Advice['html'] = (selector, handlers) => {
      const isFirst =
        edits.push({ kind: 'handlers', owner, selector: compileSelector(selector), handlers, concurrency: 1 }) === 1
      const { response } = exchange
      const type = response?.contentType
      if (!isFirst || !type) return
      const copy = new BodyCopy(MAX_PAGE, () => exchange.host.waitUntil(examine(copy.bytes, type, edits, exchange)))
      response.body.showInputTo(copy)
    }
    return Object.assign((message: string) => report(`meg "${rule}": ${message}`), { html })
  }

async function examine(
  page: Uint8Array,
  type: MediaType,
  edits: HtmlEdit[],
  { storage }: AdvisedExchange,
): Promise<void> {
  // The copy has no share of the isolate's budget, which the response may need.
  const transfer = new Transfer(storage)
  transfer.close()
  try {
    const { source } = await new Plan({ source: sourceOf(page) }, transfer).text(type)
    const output = new EditedPage(asOctets({ form: 'text', source }), edits, transfer)
    while (!output.done) await output.read()
  } catch {
    // A page that cannot be read gets no advice. The rule's own steps report it.
  }
}
