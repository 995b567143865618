import { MediaType } from '../../core/mime/media-type.ts'
import type { HtmlStep } from '../plan/steps.ts'
import { sourceOf } from '../stream/source.ts'
import { type Storage, Transfer } from '../stream/transfer.ts'
import { ElementNode } from './edit/element.ts'
import type { Frame } from './edit/frame.ts'
import { EditedPage } from './edit-page.ts'
import { StartTag } from './parse/start-tag.ts'
import type { TreeBuilder } from './parse/tree/builder.ts'
import { Backlog } from './skim/backlog.ts'

/** A blank one of each object that a pass makes. See core/specimens.ts. */
export function passSpecimens(): unknown[] {
  const step: HtmlStep = {
    kind: 'html',
    owner: { mandatory: false, failed() {} },
    type: MediaType.parse('text/html') as MediaType,
    handlers: {},
    selector: { chains: [] },
  }
  return [
    new EditedPage(sourceOf(''), [step], new Transfer({} as Storage)),
    new Backlog(undefined as unknown as TreeBuilder<Frame>, 0),
    new ElementNode('a', new StartTag('<a>', 1), 'markup'),
  ]
}
