export default {
  title: 'Acme Manual',
  tagline: 'How to use what Acme makes',
  url: 'https://docs.example.com',
  baseUrl: '/',
  favicon: 'img/logo.svg',
  plugins: ['@docusaurus/plugin-content-docs', '@docusaurus/plugin-content-pages'],
  themes: [['@docusaurus/theme-classic', { customCss: './src/custom.css' }]],
  themeConfig: {
    navbar: {
      title: 'Acme',
      logo: { alt: 'Acme', src: 'img/logo.svg' },
      items: [{ type: 'doc', docId: 'intro', label: 'Guides' }],
    },
    footer: { copyright: '© Acme, since 1949' },
  },
}
