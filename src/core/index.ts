export { ByteBuffer } from './bytes/byte-buffer.ts'
export type { ByteStore } from './bytes/byte-store.ts'
export { percentDecode } from './bytes/bytes.ts'
export { parseSize } from './bytes/size.ts'
export { UNKNOWN } from './condition/evaluate.ts'
export { ConditionError } from './condition/parse.ts'
export {
  type ConditionOptions,
  type Dictionary,
  type Explanation,
  StructuredCondition,
} from './condition/structured-condition.ts'
export { Cookie } from './headers/cookie.ts'
export { HeaderField } from './headers/header-field.ts'
export { HeaderMap } from './headers/header-map.ts'
export { HttpRequestHeader, HttpResponseHeader } from './headers/http-header.ts'
export { type HeaderInit, MimeHeader } from './headers/mime-header.ts'
export { SetCookie } from './headers/set-cookie.ts'
export { MalformedHeaderError, splitHeaderValue } from './headers/syntax.ts'
export { LimitError } from './limits.ts'
export { isCredential, withoutQueryValues } from './mask/credentials.ts'
export { maskText } from './mask/masked-text.ts'
export { detectEncoding } from './mime/detect-encoding.ts'
export { editParts, type Part } from './mime/edit-parts.ts'
export { UnsupportedEncodingError } from './mime/encoding.ts'
export { MediaType } from './mime/media-type.ts'
export { MimeObject } from './mime/mime-object.ts'
export { type MultipartEvent, MultipartReader, MultipartWriter } from './mime/multipart.ts'
export { decodeTransfer, encodeTransfer, MimeError } from './mime/transfer-encoding.ts'
