import { expect, test } from 'vitest';
import { eventually } from '@/test/support/wait';
import { page, useOptimizer } from './rig';

const { addSite, finish, open } = useOptimizer();
const slow = { timeout: 180_000 };

const shop = {
  '/': page(
    `<button aria-expanded="false">Menu</button><nav class="menu"></nav><h1>Title</h1><div class="tall"></div><footer class="end">End</footer><script src="/site.js"></script>`,
    `<link rel="stylesheet" href="/css/site.css"><style>h1{order:2;z-index:2}</style><link rel="stylesheet" href="/last.css">
     <link rel="stylesheet" href="/print.css" media="print"><link rel="stylesheet" href="/gone.css">`,
  ),
  '/css/site.css': `@import "../base.css"; h1{order:1;z-index:1} .tall{height:3000px} .end{color:teal} .never-used{order:7} .unguessed{order:8}
    .menu{display:none} .menu.is-open{display:block} [aria-expanded=true]{order:3} .built{order:9}
    @media (min-width:2500px){h1{flex-grow:4}} @media (prefers-color-scheme:dark){h1{flex-shrink:5}}`,
  '/base.css': 'h1{background:url(img/dot.svg)} h1::after{content:"</style>é"}',
  '/img/dot.svg': '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><circle r="4"/></svg>',
  '/last.css': 'h1{z-index:3}',
  '/print.css': 'h1{opacity:0.5}',
  '/site.js': `document.querySelector('h1').classList.add(atob('YnVpbHQ='));
    document.querySelector('button').onclick = (event) => {
      event.target.setAttribute('aria-expanded', 'true');
      document.querySelector('nav').classList.add('is-open');
    };`,
};

test(
  'used CSS holds at every width, in the dark, in print and in later states, with no stylesheet loaded',
  slow,
  async () => {
    const site = await addSite(shop, { css: { loadOnInteraction: false } });
    await site.get();
    const [job] = await finish(site);
    expect(job).toMatchObject({ state: 'completed', attempts: 1 });
    expect((job!.plan!.report as any).sheets.at(-1)).toMatchObject({
      reason: 'unreadable',
      detail: '/gone.css: status 404.',
    });
    expect((await site.get()).text).not.toMatch(/never-used|<script data/);

    const { tab, requests, style } = await open(site, '/', {
      viewport: { width: 2600, height: 900 },
      colorScheme: 'dark',
    });
    const of = (...names: string[]) => Promise.all(names.map((name) => style('h1', name)));
    expect(await of('order', 'z-index', 'flex-grow', 'flex-shrink', 'opacity')).toEqual([
      '9',
      '3',
      '4',
      '5',
      '1',
    ]);
    expect(await tab.$eval('h1', (title) => getComputedStyle(title, '::after').content)).toBe('"</style>é"');
    await tab.click('button');
    expect([await style('nav', 'display'), await style('button', 'order')]).toEqual(['block', '3']);
    await tab.emulateMedia({ media: 'print' });
    expect(await style('h1', 'opacity')).toBe('0.5');
    expect(requests.filter((path) => /\.(css|svg)$/.test(path)).sort()).toEqual([
      '/gone.css',
      '/img/dot.svg',
    ]);
  },
);

test(
  'the full stylesheets load at first interaction, in their order, under a policy with nonces',
  slow,
  async () => {
    const policy = "style-src 'self' 'nonce-abc'; script-src 'self' 'nonce-abc'";
    const html = shop['/'].replace('<style>', '<style nonce="abc">');
    const site = await addSite({
      ...shop,
      '/': (_request, response) =>
        response.writeHead(200, { 'content-type': 'text/html', 'content-security-policy': policy }).end(html),
    });
    await site.get();
    expect(await finish(site)).toMatchObject([{ state: 'completed' }]);
    const { tab, requests, style } = await open(site, '/');
    await tab.$eval('footer', (footer) => footer.classList.add('unguessed'));
    expect([await style('footer', 'order'), await style('footer', 'color')]).toEqual([
      '0',
      'rgb(0, 128, 128)',
    ]);
    expect(requests).not.toContain('/css/site.css');
    await tab.keyboard.press('Shift');
    await eventually(async () => (await tab.locator('style[data-warmfront-css]').count()) === 0);
    expect([await style('footer', 'order'), await style('h1', 'z-index')]).toEqual(['8', '3']);
  },
);

test(
  'critical CSS inlines what is above the fold, and the full stylesheets follow with or without scripts',
  slow,
  async () => {
    const site = await addSite(shop, { css: { mode: 'critical', fallback: '.mine { order: 6 }' } });
    await site.get();
    const [job] = await finish(site);
    expect([job!.state, (job!.plan!.report as any).notes]).toEqual(['completed', []]);
    const { text } = await site.get();
    expect(text).toMatch(/\.mine\{order:6\}.*\.tall\{/s);
    expect(text).not.toMatch(/teal|never-used|opacity/);
    for (const javaScriptEnabled of [true, false]) {
      const { style } = await open(site, '/', { javaScriptEnabled });
      await eventually(async () =>
        expect([await style('footer', 'color'), await style('h1', 'z-index')]).toEqual([
          'rgb(0, 128, 128)',
          '3',
        ]),
      );
    }
  },
);

test(
  'a stylesheet linked in the body leaves every element in its place among its siblings',
  slow,
  async () => {
    const html = page('<main><p>One</p><link rel="stylesheet" href="/site.css"><p>Two</p></main>', '');
    const site = await addSite(
      { '/': html, '/site.css': 'main > :nth-child(3) { color: red }' },
      { css: { mode: 'critical' } },
    );
    await site.get();
    expect(await finish(site)).toMatchObject([{ state: 'completed', attempts: 1 }]);
  },
);

test("safelisted rules stay, as do safelisted, scripted and other hosts' stylesheets", slow, async () => {
  const links = ['/site.css', '/keep/all.css', 'http://cdn.invalid/x.css'].map(
    (href) => `<link rel="stylesheet" href="${href}">`,
  );
  const themed = '<link rel="stylesheet" id="skin" href="/skin.css">';
  const body = `<p>Text</p><script src="http://cdn.invalid/slider.js"></script><script>var skin = document.getElementById('skin')</script>`;
  const files = {
    '/': page(body, links.join('') + themed),
    '/site.css': '.slider-dot{top:0}.other{top:0}',
    '/keep/all.css': '',
    '/skin.css': '',
  };
  const site = await addSite(files, { css: { safelist: ['.slider-(.*)', '/keep/'] } });
  await site.get();
  const { sheets, notes } = (await finish(site))[0]!.plan!.report as any;
  expect(sheets.map(({ reason }: any) => reason)).toEqual([
    undefined,
    'safelisted',
    'other-host',
    'scripted',
  ]);
  expect(notes).toEqual([expect.stringContaining('cdn.invalid could not be read')]);
  const { text } = await site.get();
  expect(text).toContain(`>.slider-dot{top:0}</style><script`);
  expect(text).toContain('data-load="after-load"');
  expect(text).toContain(`</script>${links[1]}${links[2]}${themed}`);
});
