import { fieldValue, mediaType, type RequestHeaders } from '@/lib/cache/http/fields';
import { isHtml } from '@/lib/cache/http/kinds';
import { varyNames } from '@/lib/cache/http/vary';
import { USER_AGENTS } from '@/lib/cache/request/devices';
import { judgeResponse } from '@/lib/cache/response/storable';
import type { ProbeCommand, ProbeResult } from '@/lib/contracts/cache/key-checks';
import { headerInputs, type Input, withInputs } from '@/lib/key-checks/inputs';
import type { Change, Finding } from '@/lib/key-checks/sampler';
import { CONFIRMATIONS } from '@/lib/key-checks/search';
import type { Context } from '@/lib/proxy/context';
import { fetchWhole, Guests, Incomparable, observationOf } from '@/lib/proxy/key-checks/guests';
import { responseHeadOf } from '@/lib/proxy/origin/response-head';
import { classify } from '@/lib/proxy/request/classify';
import { requestFor } from '@/lib/proxy/request/simulated';
import type { Site } from '@/lib/proxy/sites/site';

/** What CDNs and servers' geolocation modules send, and shops read. */
const COUNTRY_HEADERS = [
  'cf-ipcountry',
  'cloudfront-viewer-country',
  'x-vercel-ip-country',
  'x-appengine-country',
  'x-country-code',
  'x-country',
  'x-geo-country',
  'geoip-country-code',
  'mm-country-code',
];

const VISITORS = [
  { language: 'de-DE,de;q=0.9', country: 'DE', agent: USER_AGENTS.mobile },
  { language: 'fr-FR,fr;q=0.9', country: 'FR', agent: USER_AGENTS.tablet },
  { language: 'en-GB,en;q=0.9', country: 'GB' },
  { language: 'es-ES,es;q=0.9', country: 'US' },
  { language: 'ja-JP,ja;q=0.9', country: 'JP' },
];

const GUESTS = 4;
const DEADLINE_MS = 90_000;

/** Lets the origin's operator tell a probe from a visit. */
function signed(headers: RequestHeaders): RequestHeaders {
  return { ...headers, 'user-agent': `${headers['user-agent']} Warmfront/1 (probe)` };
}

type Trial = (inputs: Input[]) => Promise<Change | undefined>;

/** All inputs are tried in one request, and only a group that changes the page is split. */
async function* findingsOf(inputs: Input[], trial: Trial): AsyncIterable<Finding> {
  const change = inputs.length > 0 ? await trial(inputs) : undefined;
  const [only] = inputs;
  if (!change || !only) return yield* inputs.map((input) => ({ input }));
  if (inputs.length > 1) {
    const half = inputs.length >> 1;
    yield* findingsOf(inputs.slice(0, half), trial);
    return yield* findingsOf(inputs.slice(half), trial);
  }
  for (let times = 1; times < CONFIRMATIONS; times++) if (!(await trial(inputs))) return;
  yield { input: only, change };
}

/** Requests a page as made-up visitors, and says what changes it. Nothing is stored, or counted as a visit. */
export async function probe(
  { origins }: Context,
  site: Site,
  { target: requested }: ProbeCommand,
): Promise<ProbeResult> {
  const guest = requestFor(site, { siteId: site.id, target: requested, device: 'desktop', cookie: '' });
  const lookup = classify(site, guest);
  if (!lookup.cacheable) return { obstacle: lookup.reason, observations: [] };
  const { target } = lookup;
  const usual = lookup.headers();
  const guests = new Guests(origins, site, { target, headers: signed(usual) });
  const deadline = Date.now() + DEADLINE_MS;
  const trial: Trial = async (inputs) => {
    if (Date.now() > deadline) throw new Incomparable('origin-timeout');
    const { render } = await fetchWhole(origins, site, {
      target,
      headers: signed(withInputs(usual, inputs)),
    });
    return guests.changeIn(render, GUESTS);
  };

  const findings: Finding[] = [];
  const result: ProbeResult = { observations: [] };
  try {
    const { render } = await guests.fetch();
    result.location = fieldValue(render.fields, 'location');
    if (isHtml(mediaType(render.fields))) result.html = render.body.toString();
    const response = responseHeadOf(lookup, render, Date.now());
    const freshness = judgeResponse(site.rules, response);
    if (!freshness.storable) return { ...result, obstacle: freshness.reason };
    // What the guests' own response declares is in the key already.
    const settled = varyNames(site.rules, render.fields, { kind: response.kind, verbatim: false });
    for (const { language, country, agent } of VISITORS) {
      const headers = {
        'accept-language': language,
        'user-agent': agent,
        ...Object.fromEntries(COUNTRY_HEADERS.map((name) => [name, country])),
      };
      const inputs = headerInputs(site.rules, target, headers, usual).filter(
        ({ name }) => !settled.includes(name),
      );
      for await (const finding of findingsOf(inputs, trial)) {
        findings.push(finding);
        if (finding.change) settled.push(finding.input.name);
      }
    }
  } catch (error) {
    result.obstacle = error instanceof Incomparable ? error.reason : origins.explain(site, error);
  }
  const certain = result.obstacle ? findings.filter(({ change }) => change) : findings;
  return { ...result, observations: certain.map((finding) => observationOf(site, 'probe', target, finding)) };
}
