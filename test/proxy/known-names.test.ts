import { expect, test } from 'vitest';
import { type Handler, useRig } from './rig';

const rig = useRig();

const echo: Handler = ({ url, headers }, response) =>
  response.setHeader('content-type', 'text/html').end(`${url} ${headers.cookie ?? ''}`.trim());

test('tracking parameters and cookies that only scripts read get the plain copy', async () => {
  const site = await rig.addSite({ origin: echo });
  await site.get('/');
  for (const name of ['gad', 'gad_source', 'mkt_tok', 'hsa_cam', '__hstc', 'igsh', 'rdt_cid', 'mibextid']) {
    expect(await site.get(`/?${name}=1`), name).toMatchObject({ cache: 'hit', text: '/' });
  }
  const cookies = 'CookieConsent OptanonConsent cookieyes-consent __gads euconsent-v2 _ym_uid mp_1f_mixpanel';
  for (const name of cookies.split(' ')) {
    expect(await site.get('/', { cookie: `${name}=1` }), name).toMatchObject({ cache: 'hit', text: '/' });
  }
});

test("WordPress's query variables each make a copy, but not beside a preview or a search", async () => {
  const site = await rig.addSite({ preset: 'wordpress', origin: echo });
  for (const target of ['/?p=1', '/?p=2', '/?page_id=2', '/?lang=fr', '/?cat=3&paged=2', '/?feed=rss2']) {
    await site.get(target);
    expect(await site.get(target)).toMatchObject({ cache: 'hit', text: target });
  }
  expect(await site.why('/?p=1&preview=true')).toBe('pass private-path');
  expect(await site.why('/?s=a&paged=2')).toBe('pass search');
  expect(await site.why('/?rest_route=/wp/v2/users/me')).toBe('pass unknown-query');
});

test.each([
  ['wordpress', 'pll_language=fr'],
  ['wordpress', 'wp-wpml_current_language=de'],
  ['wordpress', 'cookie_notice_accepted=true'],
  ['wordpress', 'cmplz_marketing=allow'],
  ['woocommerce', 'wcml_client_currency=EUR'],
  ['woocommerce', 'aelia_cs_selected_currency=EUR'],
  ['opencart', 'policy=1'],
] as const)('under %s, visitors with %s share a page of their own', async (preset, cookie) => {
  const site = await rig.addSite({ preset, origin: echo });
  await site.get('/');
  await site.get('/', { cookie: `${cookie}; cookieyes-consent=consentid:a` });
  expect(await site.get('/', { cookie: `${cookie}; cookieyes-consent=consentid:b` })).toMatchObject({
    cache: 'hit',
    text: `/ ${cookie}`,
  });
  expect(await site.get('/')).toMatchObject({ cache: 'hit', text: '/' });
});
