import { fieldValue, mediaType } from '@/lib/cache/http/fields';
import { cookieName, cookiePairs } from '@/lib/cache/request/cookies';
import type { CompareCommand, CompareResult, PageSample } from '@/lib/contracts/cache/fragment-suggestions';
import { MAX_PAGE_BYTES } from '@/lib/optimize/plan/plan';
import type { Context } from '@/lib/proxy/context';
import { readTemplate } from '@/lib/proxy/esi/read';
import { AssemblyError } from '@/lib/proxy/esi/template';
import { discard } from '@/lib/proxy/origin/client';
import { classify } from '@/lib/proxy/request/classify';
import { requestFor } from '@/lib/proxy/request/simulated';
import type { Site } from '@/lib/proxy/sites/site';

const TIMEOUT_MS = 20_000;
/** Two guests often get the same random product in one place, which would then look like the visitor's doing. */
const MORE_GUESTS = 3;

async function sample(
  { origins }: Context,
  site: Site,
  command: CompareCommand,
  signal: AbortSignal,
): Promise<PageSample> {
  const response = await origins.request(site, { ...requestFor(site, command), signal });
  const { status, fields } = response;
  if (status !== 200 || mediaType(fields) !== 'text/html') {
    discard(response);
    return { status };
  }
  const { bodies } = await readTemplate(site, response, {
    target: command.target,
    limit: MAX_PAGE_BYTES,
    signal,
  });
  return { status, type: fieldValue(fields, 'content-type'), base64: bodies.identity.toString('base64') };
}

/** Fetches a page five times as a guest and once with the given cookies. Nothing is stored or counted. */
export async function fetchToCompare(
  context: Context,
  site: Site,
  command: CompareCommand,
): Promise<CompareResult> {
  // Cookies that make a copy of their own, such as the currency, belong to the guest too.
  const keyed = cookiePairs(command.cookie).filter((pair) => site.rules.cookies.vary(cookieName(pair)));
  const asGuest = { ...command, cookie: keyed.join('; ') };
  const lookup = classify(site, requestFor(site, asGuest));
  if (!lookup.cacheable) return { obstacle: lookup.reason, samples: [] };
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  const fetchAll = (commands: CompareCommand[]): Promise<PageSample[]> =>
    Promise.all(commands.map((one) => sample(context, site, one, signal)));
  try {
    const samples = await fetchAll([asGuest, asGuest, command]);
    const comparable = samples.every(({ base64 }) => base64 !== undefined);
    // They only sharpen the comparison, so it goes ahead without them.
    const more = await fetchAll(Array<CompareCommand>(comparable ? MORE_GUESTS : 0).fill(asGuest)).catch(
      () => [],
    );
    return { samples: [...samples, ...more] };
  } catch (error) {
    const obstacle = error instanceof AssemblyError ? error.reason : context.origins.explain(site, error);
    return { obstacle: obstacle === 'esi-too-large' ? 'refresh-unfit' : obstacle, samples: [] };
  }
}
