import { pipeline, Readable, Transform } from 'node:stream';
import type { Entry } from '@/lib/cache/entry';
import { varyNames } from '@/lib/cache/http/vary';
import { judgeRequest, type Lookup } from '@/lib/cache/request/key';
import { judgeResponse, withoutDroppedCookies } from '@/lib/cache/response/storable';
import { withInputs, withoutInputs } from '@/lib/key-checks/inputs';
import type { Render } from '@/lib/key-checks/outline';
import type { Check } from '@/lib/key-checks/sampler';
import { find } from '@/lib/proxy/entries/find';
import { widenCopies } from '@/lib/proxy/entries/save';
import { isIncomplete } from '@/lib/proxy/fill/build-entry';
import { reoptimizeIfOutdated } from '@/lib/proxy/optimize/reoptimize';
import { optimizeUncached } from '@/lib/proxy/optimize/uncached-pages';
import type { OriginResponse } from '@/lib/proxy/origin/client';
import { responseHeadOf } from '@/lib/proxy/origin/response-head';
import type { Exchange, RequestContext } from '@/lib/proxy/request/exchange';
import { forVisitor } from '@/lib/proxy/respond/for-visitor';
import { fetchWhole, Guests, Incomparable, MAX_COMPARED_BYTES, observationOf, renderOf } from './guests';

/** A visitor whose copy is at hand waits no longer than this for a check, unless the page is always slow. */
const VISITOR_WAIT_MS = 5000;

/** The visitor's key without the inputs under test. */
function baselineOf({ site, request }: RequestContext, { inputs }: Check): Lookup {
  const lookup = judgeRequest(site.rules, { ...request, headers: withoutInputs(request.headers, inputs) });
  if (!lookup.cacheable || lookup.personal || lookup.hasFragmentCookie) throw new Incomparable('status');
  return lookup;
}

async function compare(requestContext: RequestContext, check: Check, sample: Render): Promise<void> {
  const { context, site } = requestContext;
  const { target } = check;
  const baseline = baselineOf(requestContext, check);
  const { entry, heads } = await reoptimizeIfOutdated(context, site, await find(context, site, baseline));
  // A guest's request is made only for a URL that is known to be a page that anyone may have.
  const isPublic =
    heads.length > 0 || judgeResponse(site.rules, responseHeadOf(baseline, sample, 0)).storable;
  if (!isPublic) throw new Incomparable('status');
  const guests = new Guests(context.origins, site, {
    target,
    headers: baseline.headers(site.variedBy(heads)),
  });
  const status = entry && site.statusOf(entry.head);
  const usable = status?.expiry && status.purge.state === 'untouched' ? entry : undefined;
  let change = await guests.changeIn(sample, check.guests, usable);
  if (change) {
    // A cookie that is set only for guests matters when this visitor has it, and it could be in a key.
    const missed = change.missed.filter((name) =>
      check.inputs.some((input) => input.kind === 'cookie' && input.name === name && input.shape !== 'token'),
    );
    change =
      missed.length > 0 || change.places[0] !== 'the Set-Cookie header' ? { ...change, missed } : undefined;
  }
  const findings = context.keyChecks.samplerOf(site).conclude(check, change, performance.now());
  context.controlPlane.logObservations(
    site.id,
    findings.map((finding) => observationOf(site, 'visitors', target, finding)),
  );
}

/** Compares behind the visitor's response. A check that fails costs nothing but itself. */
function finish(requestContext: RequestContext, check: Check, sample: Promise<Render>): void {
  const { context, site } = requestContext;
  sample
    .then((render) => compare(requestContext, check, render))
    .catch((error: unknown) => {
      context.keyChecks.samplerOf(site).abandon(check, performance.now());
      context.log.debug({ site: site.host, cause: String(error) }, 'A key check was given up.');
    });
}

/**
 * The origin's response to the shared request plus the inputs under test, which is at least as right for the visitor as the
 * copy. Nothing when the origin failed, or when `usedUp` says that the response is the refusal of a single-use URL.
 */
export async function fetchForCheck(
  exchange: Exchange,
  check: Check,
  copy: Entry,
  usedUp: (response: OriginResponse) => Promise<boolean>,
): Promise<OriginResponse | undefined> {
  const { context, site, request, startedAt } = exchange;
  const { target, inputs } = check;
  context.keyChecks.samplerOf(site).begin(check, startedAt);
  const answering = (async () => {
    const lookup = baselineOf(exchange, check);
    const heads = await context.store.heads({ siteId: site.id, target });
    const headers = withInputs(lookup.headers(site.variedBy(heads)), inputs);
    const answer = await fetchWhole(context.origins, site, {
      target,
      headers,
      timeoutMs: Math.ceil(Math.max(VISITOR_WAIT_MS, 3 * (copy.head.receivedAt - copy.head.requestedAt))),
    });
    const described = responseHeadOf(lookup, answer.response, 0);
    const pending = { site, response: described, previous: copy };
    if ((await isIncomplete(pending, answer.render.body)) || (await usedUp(answer.response)))
      throw new Incomparable('status');
    await widenCopies(
      context.store,
      site,
      target,
      varyNames(site.rules, described.fields, { ...described, verbatim: false }),
    );
    return { ...answer, lookup };
  })();
  finish(
    exchange,
    check,
    answering.then(({ render }) => render),
  );
  const answer = await answering.catch(() => undefined);
  if (!answer) return undefined;
  const { response, bytes, lookup } = answer;
  const own = {
    ...response,
    fields: withoutDroppedCookies(site.rules, response.fields),
    body: Readable.from([bytes]),
  };
  // A plan holds only for pages with its fingerprint, so it is as safe here as on the copy.
  const sent = copy.head.optimization?.plan ? await optimizeUncached(exchange, target, own) : own;
  return forVisitor({ site, request }, lookup, sent);
}

/** The response as it was, with a promise of its body once that has gone by. */
export function tapped(response: OriginResponse): { response: OriginResponse; bytes: Promise<Buffer> } {
  const chunks: Buffer[] = [];
  let size = 0;
  const body = new Transform({
    transform(chunk: Buffer, _encoding, done): void {
      if ((size += chunk.length) <= MAX_COMPARED_BYTES) chunks.push(chunk);
      done(null, chunk);
    },
  });
  const bytes = new Promise<Buffer>((resolve, reject) => {
    // A stream that never ends must not hold up the site's other checks.
    const late = setTimeout(() => reject(new Incomparable('too-large')), 4 * VISITOR_WAIT_MS).unref();
    pipeline(response.body, body, (error) => {
      clearTimeout(late);
      if (error || size > MAX_COMPARED_BYTES) reject(error ?? new Incomparable('too-large'));
      else resolve(Buffer.concat(chunks));
    });
  });
  return { response: { ...response, body }, bytes };
}

/** Watches a pass, and compares its response if a check was chosen. */
export function observing(
  exchange: Exchange,
  check: Check | undefined,
): (response: OriginResponse) => OriginResponse {
  const { context, site } = exchange;
  return (response) => {
    context.keyChecks.noteResponse(site, response.fields);
    const sampler = context.keyChecks.samplerOf(site);
    if (!check || response.status === 304 || sampler.isBusy) return response;
    sampler.begin(check, performance.now());
    const tap = tapped(response);
    finish(
      exchange,
      check,
      tap.bytes.then((bytes) => renderOf(response, bytes)),
    );
    return tap.response;
  };
}
