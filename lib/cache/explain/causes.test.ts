import { expect, it } from 'vitest';
import { compileRules } from '@/lib/cache/rules';
import type { Reason } from '@/lib/contracts/reasons/cache';
import { resolveSettings } from '@/lib/contracts/settings/resolve';
import { causesOf, UNUSUAL_NAME } from './causes';

const settings = resolveSettings('generic', {}, { cache: { varyQuery: ['lang'], bypassCookies: ['cart*'] } });
const rules = compileRules({ host: 'shop.test', preset: 'generic', settings });
const causes = (reason: Reason, target: string, cookie?: string) =>
  causesOf(rules, { method: 'GET', target, headers: { cookie }, hasBody: false }, reason);

it.each([
  ['/blog/10-ways-to-brew-coffee-in-2026/', '/blog/10-ways-to-brew-coffee-in-2026/'],
  ['/caf%c3%a9-cr%c3%a8me-br%c3%bbl%c3%a9e-recette-2/', '/caf%C3%A9-cr%C3%A8me-br%C3%BBl%C3%A9e-recette-2/'],
  ['/p?lang=de&utm_source=mail&key=hunter2', '/p?lang=*&key=*'],
  ['/p?Zm9vYmFy123', `/p?${UNUSUAL_NAME}=*`],
  ['/reset/9f86d081884c7d659a2feaa0c55ad015', '/reset/*'],
  ['/share/aB3-x_9Qk-2Lm0_pZ7-yT4w', '/share/*'],
  ['/o/123e4567-e89b-12d3-a456-426614174000/pdf', '/o/*/pdf'],
  ['/unsubscribe/ann%40example.com', '/unsubscribe/*'],
  ['/ip/203.0.113.9/2001:db8::1', '/ip/*/*'],
  ['/page;jsessionid=abc', '/*'],
  [`/${'a/'.repeat(2000)}`, `/${'a/'.repeat(99)}a`],
])('keeps %s as %s', (target, kept) => expect(causes('not-cached', target)).toEqual([kept]));

it('names the cookies and parameters that caused a pass, and no others', () => {
  const cookie = '_ga=1; foo=secret; cart_7=x; sess_9f86d081884c7d659a2f=1; loneValue; *=1';
  expect(causes('unknown-cookie', '/', cookie)).toEqual(['foo', 'sess_*', UNUSUAL_NAME]);
  expect(causes('bypass-cookie', '/', cookie)).toEqual(['cart_7']);
  expect(causes('unknown-query', '/?lang=de&ref=x&amp&a%00b=1')).toEqual(['ref', 'amp', UNUSUAL_NAME]);
  expect(causes('private-path', '/account/orders/1234/')).toEqual(['/account/*']);
});
