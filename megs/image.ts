import { defineMeg, type EditorEvent } from 'megway'
import { LimitError } from 'megway/core'
import * as v from 'valibot'
import { optional } from './shared/options.ts'

type ImageType = 'image/jpeg' | 'image/png' | 'image/webp' | 'image/avif'

const CONVERTIBLE = `responseCode=200 & !(response.cache-control~*no-transform*) &
  (content-type=image/jpeg | content-type=image/png | content-type=image/webp)`

const pixels = () => v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(12_000))

export const image = /* @__PURE__ */ defineMeg({
  name: 'image',
  description:
    "Resizes JPEG, PNG and WebP images, and converts JPEG and PNG to a format that the browser's Accept names.",
  options: {
    binding: optional(v.string(), 'The name of the Images binding.', 'IMAGES'),
    formats: optional(v.array(v.picklist(['avif', 'webp'])), 'The formats to offer, the preferred first.', [
      'avif',
      'webp',
    ]),
    quality: optional(v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(100)), 'From 1 to 100.', 80),
    maxWidth: optional(pixels(), 'Wider images are scaled down to this.'),
    maxHeight: optional(pixels(), 'Taller images are scaled down to this.'),
    widths: optional(
      v.array(pixels()),
      'The widths that a URL may ask for with `?w=`. Any other is rounded up to the next of them, or down to the largest.',
      [],
    ),
    parameter: optional(v.pipe(v.string(), v.nonEmpty()), 'The query parameter that asks for a width.', 'w'),
  },
  example: `[[meg]]
use = "image"
when = "path=/photos/*"
widths = [320, 640, 1280]
maxWidth = 2560`,

  setup({ binding, formats, quality, maxWidth, maxHeight: height, widths, parameter }, setup) {
    const images = setup.binding('images', binding)
    const steps = widths.toSorted((a, b) => a - b)
    if (!formats.length && !steps.length && !maxWidth && !height)
      setup.error('it changes nothing: give formats, widths, maxWidth or maxHeight')

    function chooseWidth({ field }: EditorEvent): number | undefined {
      const wanted = Number(field(`original.query.${parameter}`))
      const step = wanted > 0 ? (steps.find((width) => width >= wanted) ?? steps.at(-1)) : undefined
      return step && maxWidth ? Math.min(step, maxWidth) : (step ?? maxWidth)
    }

    function chooseType({ request }: EditorEvent, original: ImageType): ImageType {
      // A WebP image may be animated, and is compact already.
      if (original === 'image/webp' || !formats.length) return original
      // Wildcards do not count: browsers that cannot show these formats send them too.
      const accepted = request.headers
        .splitFields('accept')
        .filter((range) => Number(range.getParameter('q') ?? 1) > 0)
        .map((range) => range.value.toLowerCase())
      return formats.map((name) => `image/${name}` as const).find((type) => accepted.includes(type)) ?? original
    }

    return {
      type: 'editor',
      when: CONVERTIBLE,
      async handle(event) {
        const { body, response } = event
        if (response.confirmed) return
        const originalType = response.contentType?.essence as ImageType
        const format = chooseType(event, originalType)
        const width = chooseWidth(event)
        if (format === originalType && !width && !height) event.reject('there is nothing to change')
        const service = images(event)

        event.mayReject()
        const original = await body.readBytes().catch((error) => {
          if (error instanceof LimitError) event.reject(`the image is ${error.message}`)
          throw error
        })
        if (isAnimatedPng(original)) event.reject('the image is animated')
        const blob = new Blob([original])
        const giveUp = (error: Error): never => event.reject(`the Images binding failed: ${error.message}`)

        const size = width || height ? await service.info(blob.stream()).catch(giveUp) : undefined
        const shrinks =
          size && 'width' in size && (size.width > (width ?? Infinity) || size.height > (height ?? Infinity))
        if (!shrinks && format === originalType) event.reject('the image is small enough')
        const input = service.input(blob.stream())
        const resized = shrinks ? input.transform({ width, height, fit: 'scale-down' }) : input
        const result = await resized.output({ format, quality }).catch(giveUp)
        const bytes = await result.response().bytes().catch(giveUp)
        if (!shrinks && bytes.length >= original.length) event.reject('the original is smaller')

        body.set(bytes)
        response.headers.set('content-type', result.contentType())
      },
    }
  },
})

/** An animation's control chunk comes before the first image data. */
function isAnimatedPng(bytes: Uint8Array): boolean {
  const text = (at: number): string => String.fromCharCode(...bytes.subarray(at, at + 4))
  if (text(0) !== '\x89PNG') return false
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  for (let at = 8; at + 8 <= bytes.length && text(at + 4) !== 'IDAT'; at += view.getUint32(at) + 12) {
    if (text(at + 4) === 'acTL') return true
  }
  return false
}
