const DOCTYPE =
  /^<!doctype\s*html(?:\s+(?:public\s*("[^"]*"|'[^']*')\s*("[^"]*"|'[^']*')?|system\s*("[^"]*"|'[^']*'))[^>]*)?\s*>$/i
const OLD =
  /^.(?:html.$|[+-]\/\/(?:silmaril|as|advasoft ltd|ietf|metrius|microsoft|netscape comm\. corp\.|o'reilly and associates|sq|softquad(?: software)?|spyglass|sun microsystems corp\.|w3o|webtechs)\/\/dtd |-\/\/w3c\/\/dtd (?:html (?:3|4\.0 (?:frameset|transitional)|experimental)|w3 html)|-\/w3c\/dtd html 4\.0 transitional)/i
const OLD_WITHOUT_URL = /^.-\/\/w3c\/\/dtd html 4\.01 (?:frameset|transitional)\/\//i

/** Whether a page with this doctype is in quirks mode (HTML, 13.2.6.4.1). So is a page with none. */
export function isQuirky(doctype: string): boolean {
  const match = DOCTYPE.exec(doctype)
  if (!match) return true
  const [, name = '', url, urlAlone] = match
  return OLD.test(name) || (!url && OLD_WITHOUT_URL.test(name)) || /ibmxhtml1-transitional/i.test(url ?? urlAlone ?? '')
}
