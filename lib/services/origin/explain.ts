import { fieldValue } from '@/lib/cache/http/fields';
import type { Rules } from '@/lib/cache/rules';
import { type Reason, reasonInfo } from '@/lib/contracts/reasons/cache';
import { settingFields } from '@/lib/contracts/settings/schema';
import type { OriginCheck } from '@/lib/contracts/sites/site';
import { cookiesSet, uncacheableReason, unknownParameters } from './cacheability';
import { type Hop, locationOf, type SampledUrl, targetOf, urlOf } from './sample';

/** About a redirect that the test did not follow. */
function redirectNote(site: URL, redirects: Hop[], home: SampledUrl, location: string): string {
  const next = URL.parse(location, urlOf(site, home.target).href);
  if (!next) return 'The home page redirects to an address that is not valid.';
  if (next.origin !== site.origin) {
    return `The home page redirects elsewhere, to ${next.protocol}//${next.host}${next.pathname}. If that is the site's real address, use it as the public URL.`;
  }
  return [...redirects, home].some(({ target }) => target === targetOf(next))
    ? 'The home page redirects to itself, so visitors would go round in a loop. The origin may be ignoring X-Forwarded-Proto.'
    : `That redirects again, to ${targetOf(next)}, and the test went no further.`;
}

/** What to make of a response that is not simply the home page. */
function statusNote(site: URL, redirects: Hop[], home: SampledUrl): string | undefined {
  if (!home.response) return home.failure;
  const { status, fields } = home.response;
  if (/(?:^|,)\s*"?warmfront\b/i.test(fieldValue(fields, 'cache-status') ?? '')) {
    return 'This address is a Warmfront proxy. The origin should be the web server behind it.';
  }
  const location = locationOf(home.response);
  if (location) return redirectNote(site, redirects, home, location);
  if (status === 401) {
    return 'The origin asks for a password. To have Warmfront send it, write the origin as http://user:password@host.';
  }
  if (status >= 500) return 'The origin reports an error of its own.';
  return status >= 400 ? `Check that the origin serves the host name ${site.host}.` : undefined;
}

function causeOf(rules: Rules, sample: SampledUrl, reason: Reason): string {
  if (reason === 'status') return `The origin answered ${sample.response?.status}, which is not stored.`;
  const [label, names] =
    reason === 'unknown-query'
      ? ['Parameters', unknownParameters(rules, sample)]
      : ['Cookies set', cookiesSet(rules, sample)];
  const text = reasonInfo(reason)?.text ?? reason;
  return names.length > 0 ? `${text} ${label}: ${names.join(', ')}.` : text;
}

export function checkOf(rules: Rules, sample: SampledUrl): OriginCheck {
  const { kind, target, response, failure } = sample;
  const reason = uncacheableReason(rules, sample);
  const cause = failure ?? (reason && causeOf(rules, sample, reason));
  return { kind, target, status: response?.status, cacheable: cause === undefined, reason, cause };
}

export function homeNotes(rules: Rules, site: URL, redirects: Hop[], home: SampledUrl): string[] {
  const { status = Infinity, cause } = checkOf(rules, home);
  return [
    redirects.length > 0 && `The home page redirects to ${home.target}.`,
    statusNote(site, redirects, home),
    // For an error or a redirect, the note on the status is enough.
    status < 300 && (cause ? `The home page cannot be cached. ${cause}` : 'The home page can be cached.'),
  ].filter((note) => typeof note === 'string');
}

const SESSION_ADVICE =
  'Have the origin set cookies only for visitors who need them, as at a sign-in or a form. A dropped session cookie can break forms, and lets a page made for that session be shared.';
const HEADER_ADVICE =
  'Have the origin send "Cache-Control: s-maxage=600", in place of private, no-store or no-cache, with what is the same for every guest. Only the origin knows which pages are personal.';
const NEXT_ADVICE =
  'Next.js says private for a page that it renders for each request. To have such a page cached, keep cookies(), headers() and uncached data out of it.';
const QUERY_ADVICE =
  'If a parameter only chooses what is shown, add it to the setting "Parameters that vary the page".';

function adviceFor(rules: Rules, sample: SampledUrl): string[] {
  const reason = uncacheableReason(rules, sample);
  if (reason === undefined || reason === 'status' || reason === 'redirect-loop') return [];
  if (reason === 'unknown-query') return [QUERY_ADVICE];
  const { setting } = reasonInfo(reason) ?? {};
  if (setting === 'cache.overrideOrigin' || reason === 'set-cookie') {
    return [
      ...(cookiesSet(rules, sample).length > 0 ? [SESSION_ADVICE] : []),
      ...(reason === 'set-cookie' ? [] : [rules.preset === 'nextjs' ? NEXT_ADVICE : HEADER_ADVICE]),
    ];
  }
  const label = settingFields.find(({ key }) => key === setting)?.label;
  return label && !rules.standard ? [`See the setting "${label}".`] : [];
}

/** What the operator can do about the samples that no remedy helps. It never points to a setting that could share a personal page. */
export function advice(rules: Rules, samples: SampledUrl[]): string[] {
  return [...new Set(samples.flatMap((sample) => adviceFor(rules, sample)))];
}
