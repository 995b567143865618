const escape = (text) => text.replace(/[&<"]/g, (character) => `&#${character.charCodeAt(0)};`)

export const layout = (main, nonce) => `<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="htmx-config" content='{"includeIndicatorStyles":false}'>
  <title>Acme Store</title>
  <link rel="icon" href="/logo.svg">
  <link rel="stylesheet" href="/vendor/@fontsource/lato/latin-400.css">
  <link rel="stylesheet" href="/index.css">
  <script type="importmap" nonce="${nonce}">
    { "imports": { "htmx": "/vendor/htmx.org/dist/htmx.esm.js", "basket": "/basket.js" } }
  </script>
  <script type="module" nonce="${nonce}">import 'htmx'; import 'basket'</script>
</head>
<body hx-boost="true">
  <nav>
    <img src="/logo.svg" alt="Acme">
    <a href="/">Home</a>
    <a href="/products">Products</a>
    <a href="/notes">Notes</a>
    <button id="basket">Acme basket: 0</button>
  </nav>
  <main>${main}</main>
  <footer>© Acme, since 1949</footer>
</body>
</html>`

export const home = () => '<h1 class="hero">Welcome to Acme</h1>'

export const list = (products) =>
  `<ul>${products.map(({ slug, name }) => `<li><a href="/products/${slug}">${name}</a></li>`).join('')}</ul>`

export const product = ({ slug, name, maker, image, story }) => `
  <h1>${name}</h1>
  <img src="${image}" alt="${name}">
  <p>${story}</p>
  <p>${maker === 'Acme' ? 'Made by Acme itself' : `Made for Acme by ${maker}`}</p>
  <button hx-get="/products/${slug}/reviews" hx-swap="outerHTML">Show reviews</button>`

export const reviews = (product) => `
  <section>
    <h2>What Acme customers say</h2>
    ${product.reviews.map(({ text, avatar }) => `<p><img src="${avatar}" alt=""> ${text}</p>`).join('')}
  </section>`

export const login = () => `
  <form method="post" action="/login">
    <h1>Sign in to Acme</h1>
    <label>User <input name="user"></label>
    <label>Password <input name="password" type="password"></label>
    <button>Sign in</button>
  </form>`

export const note = ({ title, body }, status = '') => `
  <h1>Latest: ${escape(title)}</h1>
  <p>${escape(body)}</p>
  <form hx-put="/notes" hx-target="main">
    <input name="title" aria-label="Title" value="${escape(title)}">
    <textarea name="body" aria-label="Body">${escape(body)}</textarea>
    <button>Save</button>
    <p role="status">${status}</p>
  </form>`
