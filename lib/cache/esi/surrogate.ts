import { type Directives, parseCacheControl } from '@/lib/cache/http/directives';
import { type Fields, fieldValue, mediaType, tokens, withoutFields } from '@/lib/cache/http/fields';
import { isCompressible } from '@/lib/cache/http/kinds';
import type { Rules } from '@/lib/cache/rules';

const DEVICE = 'warmfront';
const OFFERS = { esi: `${DEVICE}="ESI/1.0"`, tags: `${DEVICE}="tags/1"`, both: `${DEVICE}="ESI/1.0 tags/1"` };

/** The value of Surrogate-Capability. WordPress's Proxy Cache Purge offers to purge by tag only when it sees `tags/1`. */
export function surrogateCapability({ esi, preset }: Pick<Rules, 'esi' | 'preset'>): string | undefined {
  if (preset === 'wordpress' || preset === 'woocommerce') return esi ? OFFERS.both : OFFERS.tags;
  return esi ? OFFERS.esi : undefined;
}

/** The members of Surrogate-Control, in lower case, less those that `;name` addresses to another surrogate. */
export function surrogateDirectives(fields: Fields): Directives {
  const ours = tokens(fieldValue(fields, 'surrogate-control')).filter(
    (member) => (/;\s*([\w-]+)$/.exec(member)?.[1] ?? DEVICE) === DEVICE,
  );
  return parseCacheControl(ours.join(','));
}

/** Whether a response asks to be assembled. Some origins ask on every response, so downloads and streams are left out. */
export function asksForEsi({ esi }: Pick<Rules, 'esi'>, fields: Fields): boolean {
  if (!esi || fieldValue(fields, 'surrogate-control') === undefined) return false;
  const type = mediaType(fields);
  const isText = type === '' || (isCompressible(type) && type !== 'text/event-stream');
  return isText && (surrogateDirectives(fields).get('content') ?? '').split(' ').includes('esi/1.0');
}

/** A surrogate further out must not assemble the page again: a fragment may hold a visitor's text. */
export function withoutEsiRequest(rules: Rules, fields: Fields): Fields {
  return asksForEsi(rules, fields) ? withoutFields(fields, ['surrogate-control']) : fields;
}
