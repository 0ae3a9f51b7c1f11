import { expect, it } from 'vitest';
import { compileRules } from '@/lib/cache/rules';
import { resolveSettings } from '@/lib/contracts/settings/resolve';
import { cookieEffects } from './rules';

const settings = resolveSettings('woocommerce', {}, {});
const rules = compileRules({ host: 'shop.test', preset: 'woocommerce', settings });

it.each([
  ['/', 'wp_woocommerce_session_a=1; warmfront_session=differs', ['refresh', 'bypass']],
  ['/', 'wp_woocommerce_session_a=1; warmfront_session=changed', ['refresh', 'bypass']],
  ['/', 'wp_woocommerce_session_a=1; warmfront_session=guest', ['refresh', 'ignored']],
  ['/', 'warmfront_session=differs', ['ignored']],
  ['/a.css', 'wp_woocommerce_session_a=1; warmfront_session=differs', ['ignored', 'ignored']],
])("shows what a session's state does to %s with %s", (target, cookie, effects) => {
  const parts = cookieEffects(rules, { method: 'GET', target, headers: { cookie }, hasBody: false });
  expect(parts.map(({ effect }) => effect)).toEqual(effects);
});
