import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { delayScript } from '@/lib/optimize/built/scripts';
import { parsePage } from '@/lib/optimize/html/elements';
import { rewritten } from '@/test/optimize/rewriting';

type Options = Parameters<typeof rewritten>[1];

const DOC = '<!doctype html>';
const elementsOf = (html: string) => parsePage(Buffer.from(html, 'latin1'), 'text/html').elements;

/** The IDs of the scripts that are delayed. */
function delayed(body: string, { plan, settings, ...rest }: Options = {}) {
  const { html } = rewritten(DOC + body, {
    plan: { steps: ['scripts'], ...plan },
    settings: { js: { mode: 'delay', ...settings } },
    ...rest,
  });
  return elementsOf(html).flatMap(({ attributes }) =>
    attributes.type === 'warmfront/delayed' ? [attributes.id] : [],
  );
}

test('the loader is under 4 KB compressed', () => expect(gzipSync(delayScript).length).toBeLessThan(4000));

test.each([
  '<script type="application/ld+json">{"a":1}</script>',
  '<script type="text/template"><b></script>',
  '<script type=importmap>{}</script>',
  '<script nomodule src=/old.js></script>',
  '<script src="https://js.stripe.com/v3/"></script>',
  '<script src="https://www.google.com/recaptcha/api.js"></script>',
  '<script id=Cookiebot src="https://consent.cookiebot.com/uc.js"></script>',
  '<script data-cfasync="false">a()</script>',
  '<template><script>a()</script></template>',
])('%s is left as it is', (markup) => {
  const { html } = rewritten(`${DOC}${markup}<script id=late src=/b.js></script>`, {
    plan: { steps: ['scripts'] },
    settings: { js: { mode: 'delay' } },
  });
  expect(html).toContain(`${markup}<script type="warmfront/delayed" id=late `);
});

test('a script that stays keeps what it needs, and what that needs in turn', () => {
  const files = { '/jq.js': 'var jQuery, $', '/slick.js': 'var slick = jQuery.fn', '/chat.js': 'var Chat' };
  const body = `<script id=jq src=/jq.js></script><script id=chat src=/chat.js></script><script id=slick src=/slick.js></script>
      <script id=speed>var speed = 3</script><script id=local>(function () { var speed = Chat })()</script><script id=hero>hero.slick(speed)</script><script id=after>var speed</script>`;
  expect(delayed(body, { scripts: { files }, settings: { exclude: ['hero.slick'] } })).toEqual([
    'chat',
    'local',
    'after',
  ]);
});

test("a file that stays keeps WordPress's settings for it, and one that was not read keeps the script before it", () => {
  const body = `<script id=a src=/a.js></script><script id=pay-js-extra>x=1</script><script id=b src=/b.js></script><script id=pay-js src=/paypal.js></script>
      <script id=pay-js-after>go()</script><script id=c>2</script><script id=config>y=1</script><script src=//cdn.test/consent.js></script>`;
  expect(delayed(body)).toEqual(['a', 'b', 'c']);
});

test('a script that an onload attribute calls stays', () => {
  const files = { '/a.js': 'function start() {}', '/b.js': 'function other() {}' };
  expect(
    delayed('<script id=a src=/a.js></script><script id=b src=/b.js></script><body onload="start()">', {
      scripts: { files },
    }),
  ).toEqual(['b']);
});

test('an inline script stays unless it needs a delayed one, fetches code, or gives a file its settings anew', () => {
  const body = `<script id=theme>document.documentElement.className = 'dark'</script><script id=first>var slot = 1</script>
      <script id=early>onload = () => new Slider()</script><script id=file src=/slider.js></script><script id=second>var slot = 2</script>
      <script id=uses>function go() { Slider.go() }</script><script id=chain>go()</script><script id=cover>cover.remove()</script>
      <script id=tag>var s = document.createElement('script'); s.src = '//tags.test/t.js'</script>`;
  const scripts = { files: { '/slider.js': 'class Slider {}' } };
  expect(delayed(body, { scripts })).toEqual(['first', 'early', 'file', 'second', 'uses', 'chain', 'tag']);
  // Nothing is known of what a file that was not read defines.
  expect(delayed(body)).toEqual(['first', 'early', 'file', 'second', 'uses', 'chain', 'cover', 'tag']);
});

test('a small file in the head that picks the theme stays', () => {
  const files = { '/theme.js': `document.documentElement.dataset.theme = localStorage.theme`, '/b.js': '' };
  expect(
    delayed('<head><script id=a src=/theme.js></script><script id=b src=/b.js></script>', {
      scripts: { files },
    }),
  ).toEqual(['b']);
});

test('a script that is needed at once brings what it calls, what extends it and what listens to it', () => {
  const files = {
    '/jq.js': 'var jQuery',
    '/gallery.js': `var galleryApp = jQuery(() => zoom(jQuery.trigger('gallery_ready')))`,
    '/zoom.js': 'function zoom() {}',
    '/addon.js': 'galleryApp.use()',
    '/listens.js': `jQuery.on('gallery_ready')`,
    '/cart.js': 'jQuery.cart()',
  };
  const body = Object.keys(files).map((path) => `<script id=${path.slice(1, -3)} src=${path}></script>`);
  const { html } = rewritten(DOC + body.join(''), {
    plan: { steps: ['scripts'] },
    scripts: { loading: 'delay-some', files, needed: ['gallery'] },
  });
  const early = elementsOf(html).flatMap(({ attributes }) =>
    'data-wf-early' in attributes ? attributes.id : [],
  );
  expect(early).toEqual(['jq', 'gallery', 'zoom', 'addon', 'listens']);
});

test('under a nonce only scripts that have it are touched, and other strict policies refuse the step', () => {
  const under = (policy: string) =>
    delayed('<script id=a nonce=abc src=/a.js></script><script id=injected src=/b.js></script>', {
      fields: [['Content-Security-Policy', policy]],
    });
  expect(under("script-src 'nonce-abc' 'strict-dynamic'")).toEqual(['a']);
  for (const policy of ["script-src 'self' 'sha256-x'", "require-trusted-types-for 'script'"])
    expect(() => under(policy)).toThrow(expect.objectContaining({ reason: 'csp' }));
});

test('a piece of a page, which a script will put into one, is left alone', () => {
  const piece = '<div><script src=/a.js></script></div>';
  expect(rewritten(piece, { plan: { steps: ['scripts'] }, settings: { js: { mode: 'delay' } } }).html).toBe(
    piece,
  );
});

test('files with integrity, and modules, keep their addresses', () => {
  const html = '<script src=/a.js integrity=sha256-x></script><script type=module src=/a.js></script>';
  expect(
    rewritten(`${html}<script src=a.js></script>`, { plan: { copies: { '/a.js': '/copy.js' } } }).html,
  ).toBe(`${html}<script src="/copy.js"></script>`);
});
