/** Conditions on the media type, for a Meg's own `when`. */
export const HTML = 'content-type=text/html'

export const TEXT = [
  'text/*',
  '*+xml',
  '*/xml',
  '*json',
  '*/*javascript',
  '*/*ecmascript',
  '*/*jsonl*',
  '*/*yaml',
  'application/toml',
  'application/x-www-form-urlencoded',
]
  .map((type) => `content-type=${type}`)
  .join(' | ')
