import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { cleanHint } from '@/lib/contracts/optimizer/hints';
import { stepSchema } from '@/lib/contracts/optimizer/step-schemas';
import { parsePage } from '@/lib/optimize/html/elements';
import { rewritten } from '@/test/optimize/rewriting';

type Options = Parameters<typeof rewritten>[1];

const DOC = '<!doctype html>';
const elementsOf = (html: string) => parsePage(Buffer.from(html, 'latin1'), 'text/html').elements;

describe('the head', () => {
  const LINK = '<link rel="preconnect" href="https://cdn.test">';
  const hinted = (html: string, more: Options = {}) =>
    rewritten(html, {
      plan: { steps: ['hints'], preconnects: [{ origin: 'https://cdn.test', cors: false }] },
      ...more,
    });

  test.each([
    '<!doctype html><html><head><meta charset=utf-8><title>a</title>|</head><body><svg><title>b</title></svg><head></head>',
    '<!doctype html><html>|<body><svg><title>b</title></svg>',
    '<!doctype html>|<p>no head',
    '<head><meta name=viewport content=x><!--[if IE]><script></script><![endif]-->|<script>a</script ><title>b</title>',
  ])('is added to once, at the bar in %s', (html) =>
    expect(hinted(html.replace('|', '')).html).toBe(html.replace('|', LINK)),
  );

  test("the operator's hints go by path, into Link headers too, and none is repeated", () => {
    const entries = ['preload /f.woff2 on /shop/*', 'prefetch /next.js on /blog/*', 'dns-prefetch ads.test'];
    const { html, links } = hinted(`${DOC}${LINK}`, { path: '/shop/a', settings: { hints: { entries } } });
    expect(html).toBe(
      `${DOC}<link rel="preload" href="/f.woff2" as="font" crossorigin=""><link rel="dns-prefetch" href="https://ads.test">${LINK}`,
    );
    expect(links).toEqual([
      '<https://cdn.test>; rel=preconnect',
      '</f.woff2>; rel=preload; as=font; crossorigin',
      '<https://ads.test>; rel=dns-prefetch',
    ]);
  });

  test('a hint is read as people type it, and one that cannot be used says why', () => {
    expect(['Preconnect //CDN.test/x', 'preload /é"<.JPG'].map(cleanHint)).toEqual([
      'preconnect https://cdn.test',
      'preload /%C3%A9%22%3C.JPG as image',
    ]);
    expect(() => cleanHint('preload /api/list')).toThrow('say what /api/list is');
    expect(() => cleanHint('prefetch javascript:alert(1)')).toThrow('is not a path');
    expect(() => cleanHint('/a.css')).toThrow('is not a hint');
  });
});

describe('next page', () => {
  function rulesOf(body: string, { settings, ...rest }: Options = {}) {
    const { html } = rewritten(DOC + body, {
      plan: { steps: ['prefetch'] },
      preset: 'woocommerce',
      settings: { navigation: { prefetch: true, ...settings } },
      ...rest,
    });
    const json = elementsOf(html).find(({ attributes }) => attributes.type === 'speculationrules')?.text;
    return Object.fromEntries(
      JSON.parse(json ?? '{"prefetch":[]}').prefetch.map((rule: any) => [rule.eagerness, rule.urls]),
    );
  }
  const links = (...hrefs: string[]) => hrefs.map((href) => `<a href="${href}">a</a>`).join('');

  test('only links to cacheable pages are listed', () => {
    const never = [
      '/cart/',
      '/my-account/',
      '/?add-to-cart=3',
      '/wp-login.php?action=logout',
      '/user/sign_out',
      '/a/?unknown=1',
      '/guide.pdf',
      '//other.test/',
      '#top',
      'mailto:a@x.test',
      '/go/1',
    ];
    const body = `${links('/cartoons/', 'http://x.test/b/#c', ...never)}<a href=/d rel=nofollow>a</a><a href=/e data-method=delete>a</a>`;
    expect(rulesOf(body, { settings: { exclude: ['/go/*'] } })).toEqual({ moderate: ['/cartoons/', '/b/'] });
  });

  test("the likeliest page is the operator's, else the one learnt, else an archive's first post", () => {
    const body = `<body class=archive>${links('/learnt/')}<article><h2>${links('/first/')}</h2></article><article><h2>${links('/second/')}</h2></article>`;
    const learnt = { details: { next: '/learnt/' } };
    expect(rulesOf(body).immediate).toEqual(['/first/']);
    expect(rulesOf(body, learnt).immediate).toEqual(['/learnt/']);
    expect(rulesOf(body, { ...learnt, settings: { next: ['/ -> /chosen/'] } }).immediate).toEqual([
      '/chosen/',
    ]);
    expect(
      rulesOf(body, { details: { next: '/unlinked/' }, settings: { next: ['/ -> /cart/'] } }).immediate,
    ).toEqual(['/first/']);
  });
});

describe('images and frames', () => {
  const images = { '/a(1).jpg': { width: 900, url: '/new.jpg', variants: {} } };

  test('a background in a style attribute or element is converted, however it is quoted', () => {
    const { html } = rewritten(
      '<p style="background:url(&quot;a(1).jpg&quot;) red"><style>b{content:"url(a\\(1\\).jpg)\xe9";background:url(a\\(1\\).jpg)}</style>',
      {
        placements: { p: { converts: true }, style: { converts: true } },
        details: { images },
      },
    );
    expect(html).toBe(
      '<p style="background:url(&quot;/new.jpg&quot;) red"><style>b{content:"url(a\\(1\\).jpg)\\0000e9 ";background:url("/new.jpg")}</style>',
    );
  });

  test('the main image is eager with high priority, and is preloaded unless a picture chooses it', () => {
    const main = (html: string) => rewritten(html, { placements: { img: { main: 'both' } } }).html;
    expect(main('<img loading=lazy src=/a.jpg>')).toBe(
      '<link rel="preload" as="image" fetchpriority="high" href="/a.jpg"><img fetchpriority="high" loading="eager" src=/a.jpg>',
    );
    expect(main('<picture><img loading=lazy src=/a.jpg></picture>')).toBe(
      '<picture><img fetchpriority="high" loading="eager" src=/a.jpg></picture>',
    );
  });

  test("a player's title stays text in its placeholder, and a player that the page steers is left", () => {
    const frame = (attributes: string) =>
      elementsOf(
        rewritten(`<iframe ${attributes}></iframe>`, { placements: { iframe: { placeholder: true } } }).html,
      )[0]!.attributes;
    const inside = elementsOf(
      frame('src="https://www.youtube.com/embed/abc?start=3" title="&quot;><script>"').srcdoc!,
    );
    expect(inside.map(({ name }) => name)).toEqual(['style', 'a', 'img', 'b', 'svg', 'rect', 'path']);
    expect(inside[1]!.attributes.href).toBe('https://www.youtube.com/embed/abc?start=3&autoplay=1');
    expect(frame('src=https://www.youtube-nocookie.com/embed/abc').srcdoc).not.toContain('ytimg');
    expect(frame('src=https://player.vimeo.com/video/12').srcdoc).toContain(
      'player.vimeo.com/video/12?autoplay=1',
    );
    expect(frame('src=https://www.youtube.com/embed/abc?enablejsapi=1').srcdoc).toBeUndefined();
  });
});

describe('minified HTML', () => {
  const minified = (html: string) =>
    rewritten(html, { plan: { steps: ['minifyHtml'], keepsSpace: ['.poem'] } }).html;

  test('comments go, and one character of each run of white space stays', () => {
    expect(minified('<ul>\n\t<li>a   b</li>  <!-- note --><li title="a  b">\xa0\xa0</li></ul>')).toBe(
      '<ul>\n<li>a b</li> <li title="a  b">\xa0\xa0</li></ul>',
    );
  });

  test.each([
    '<pre>a  <b>\n\nc</b><!-- d --></pre>',
    '<textarea>a  b</textarea><script>a  <!-- b --></script>',
    '<p class="x poem">a  b</p><p style="white-space:pre">a  b</p>',
    '<!--[if IE]>a<![endif]--><!--$--><!-- --><!-- ko if: a --><!--#include virtual="a" -->',
    '<<!-- a -->script>&am<!-- b -->p;',
  ])('%s stays', (html) => expect(minified(html)).toBe(html));
});

describe('any markup', () => {
  const pieces = fc.constantFrom(
    ...[
      '<img src=a.jpg>',
      '<img src="a.jpg"loading=x alt=>',
      '<IMG/src=a.jpg src=b>',
      '<img>',
      '<image src=a.jpg>',
      '<iframe src=a>',
      '</iframe >',
    ],
    ...[
      '<script>a</script >',
      '<script src=a.js defer></script>',
      '<script src=b.js></script>',
      '<script type=module>\xe0</script>',
      '<script',
    ],
    ...[
      '<a href=/b>',
      '<p>',
      '</p>',
      '</br>',
      '<svg>',
      '</svg>',
      '<!--',
      '-->',
      '<meta charset=shift_jis>',
      '<head>',
      '<title>',
      '</title>',
      '\x83\x5c',
      '  ',
      '<',
      '>',
      '"',
    ],
  );
  const page = fc.array(pieces, { maxLength: 14 }).map((parts) => DOC + parts.join(''));
  const placements = {
    img: { lazy: true, size: { width: 2, height: 1, auto: 'height' } },
    iframe: { lazy: true },
    p: { lazyBackground: true },
  } as const;

  test('is rewritten without losing an element, an attribute or a byte of text', () => {
    const steps = stepSchema.options.filter((step) => step !== 'minifyHtml');
    const OURS = /^(?:data-wf-|type$|defer$|loading$|width$|height$|style$)/;
    const described = (html: string) =>
      elementsOf(html)
        .filter(
          ({ name, attributes }) =>
            name !== 'meta' && !attributes['data-cfasync'] && attributes.type !== 'speculationrules',
        )
        .map(({ name, attributes, text }) =>
          JSON.stringify([name, Object.entries(attributes).filter(([one]) => !OURS.test(one)), text]),
        )
        .sort();
    const others = (html: string) =>
      html
        .replace(/[\0-\x7f]/g, '')
        .split('')
        .sort()
        .join('');
    fc.assert(
      fc.property(page, fc.constantFrom('defer', 'delay'), (html, mode) => {
        const result = rewritten(html, {
          plan: { steps },
          placements,
          settings: { js: { mode }, navigation: { prefetch: true } },
        }).html;
        expect(described(result)).toEqual(described(html));
        expect(others(result)).toBe(others(html));
      }),
      { seed: 6, numRuns: 1500 },
    );
  });

  test('is left byte for byte when no step applies', () => {
    fc.assert(
      fc.property(page, (html) => void expect(rewritten(html, {}).html).toBe(html)),
      { seed: 6, numRuns: 500 },
    );
  });
});
