import { expect, it } from 'vitest'
import { isCredential } from '../../src/core/mask/credentials.ts'
import { MaskedText, maskNamed, maskText } from '../../src/core/mask/masked-text.ts'

it.each(
  'Authorization X-Auth-Token private_key pwd sig X-Access-Key id_token csrfmiddlewaretoken PHPSESSID apiKey APIKEY password2 tokens clientSecret X-Amz-Signature user[password] sessiondata passwordconfirm Passwort ASPSESSIONIDQQGG APIkey api_keys accessKeyId authOrigin authticket'.split(
    ' ',
  ),
)('takes %s for a credential', (name) => expect(isCredential(name)).toBe(true))

it.each(
  'author coauthors authority authentic passwordless secretary tokenizer passenger design keyboard keywords signal code side'.split(
    ' ',
  ),
)('does not take %s for one', (name) => expect(isCredential(name)).toBe(false))

it.each([
  ['{"token":9030,"a":1.50}', '{"token":"[masked]","a":1.50}'],
  ['{"tokens":["a","]"],"b":"c"}', '{"tokens":"[masked]","b":"c"}'],
  ['{"secret" : {"value":"a}"},"b":2}', '{"secret" : "[masked]","b":2}'],
  ['{"pwd":"a\\"b\\\\","c":"d"}', '{"pwd":"[masked]","c":"d"}'],
  ['{"to\\u006ben":"a","API Key":"b"}', '{"to\\u006ben":"[masked]","API Key":"[masked]"}'],
  ['{"data":"{\\"token\\":\\"a\\",\\"b\\":1}"}', '{"data":"{\\"token\\":\\"[masked]\\",\\"b\\":1}"}'],
  ['{"token":"cut sho', '{"token":"[masked]'],
  ['<p data-x="{&quot;token&quot;:&quot;a&quot;}">', '<p data-x="{&quot;token&quot;:&quot;[masked]&quot;}">'],
  ['/a?sig=a&b=c&code=d#id_token=e', '/a?sig=[masked]&b=c&code=[masked]#id_token=[masked]'],
  ['a=1&user%5Bpassword%5D=x', 'a=1&user%5Bpassword%5D=[masked]'],
  ['/login?next=%2F%3Ftoken%3Da%26b%3Dc', '/login?next=%2F%3Ftoken%3D[masked]%26b%3Dc'],
  ['/login?next=/a?token=a&b=c', '/login?next=/a?token=[masked]&b=c'],
  ['?token=a;b&c=d;sig=e\\/f;g=h', '?token=[masked]&c=d;sig=[masked];g=h'],
  ['{"user[password]":"a","/users/*/token":1}', '{"user[password]":"[masked]","/users/*/token":"[masked]"}'],
  ['[{"name":"pwd","value":"a"}]', '[{"name":"pwd","value":"[masked]"}]'],
  ['<property name="password" value="a"/>', '<property name="password" value="[masked]"/>'],
  ["<input title=it's name=csrf value=a>", "<input title=it's name=csrf value=[masked]>"],
  [`<input name=_token value=${'a'.repeat(3000)}>`, '<input name=_token value=[masked]>'],
  ['<input name=token value="cut sho', '<input name=token value="[masked]'],
  ['<iframe srcdoc="<input name=pwd value=a>">', '<iframe srcdoc="<input name=pwd value=[masked]>">'],
  ['https://ann:x@a.test/', 'https://ann:[masked]@a.test/'],
  ['<input value=a name=csrf_token>', '<input value=[masked] name=csrf_token>'],
  ['<INPUT type="password" id="a>" value=\'b\'>', '<INPUT type="password" id="a>" value=\'[masked]\'>'],
  ['<meta content="a" name="csrf-token">', '<meta content="[masked]" name="csrf-token">'],
  ['<textarea name=private_key>a<b</textarea>c', '<textarea name=private_key>[masked]</textarea>c'],
  ["<div data-api-key='a'>", "<div data-api-key='[masked]'>"],
  ['<Password>a</Password>', '<Password>[masked]</Password>'],
  [
    'start({ token: \'a\', n: 1 }); window.csrf = "b"',
    'start({ token: \'[masked]\', n: 1 }); window.csrf = "[masked]"',
  ],
  [
    '--b\r\nContent-Disposition: form-data; name="pwd"\r\nContent-Type: text/plain\r\n\r\na\r\nb\r\n--b--',
    '--b\r\nContent-Disposition: form-data; name="pwd"\r\nContent-Type: text/plain\r\n\r\n[masked]\r\n--b--',
  ],
])('masks %s', (text, masked) => expect(maskText(text)).toBe(masked))

it.each([
  '{"author":"Acme Writer","authenticated":true,"token":null}',
  '<meta name=author content="Ann">',
  'Your password: it is safe',
])('leaves %s', (text) => expect(maskText(text)).toBe(text))

it('masks any stretch as the whole is masked', () => {
  const text = new MaskedText('{"a":"xyz","token":"HUSH-HUSH","b":"KNOWN"}', [/KNOWN/g])
  for (let start = 0; start < text.text.length; start++)
    for (let end = start; end <= text.text.length; end++) expect(text.slice(start, end)).not.toMatch(/[A-Z]/)
  expect(text.slice(6, 23)).toBe('xyz","token":"[masked]')
})

it('keeps the names of cookies and short flags, and masks a cookie with no name', () =>
  expect(maskNamed('cookie', 'beta=1; sid=1; cart=abc=;nameless')).toBe('beta=1; sid=[masked]; cart=[masked];[masked]'))
