import { pipeline, Readable, Transform } from 'node:stream';
import type { Entry } from '@/lib/cache/entry';
import { judgeRequest, type Lookup } from '@/lib/cache/request/key';
import { judgeResponse, withoutDroppedCookies } from '@/lib/cache/response/storable';
import { varyNames } from '@/lib/cache/http/vary';
import { withInputs, withoutInputs } from '@/lib/key-checks/inputs';
import type { Render } from '@/lib/key-checks/outline';
import type { Check } from '@/lib/key-checks/sampler';
import { isIncomplete } from '@/lib/proxy/fill/build-entry';
import type { Asked, Exchange } from '@/lib/proxy/request/exchange';
import { describeReply } from '@/lib/proxy/fill/fill';
import { find } from '@/lib/proxy/entries/find';
import { deliverRelayed } from '@/lib/proxy/esi/relayed';
import { widenCopies } from '@/lib/proxy/entries/save';
import { optimizeUncached } from '@/lib/proxy/optimize/uncached-pages';
import type { OriginReply } from '@/lib/proxy/origin/client';
import type { Review } from '@/lib/proxy/pipeline/pass';
import type { Report } from '@/lib/proxy/respond/cache-status';
import { forVisitor } from '@/lib/proxy/pipeline/uncacheable';
import { fetchWhole, Guests, Incomparable, MAX_COMPARED_BYTES, observationOf, renderOf } from './guests';

/** A visitor whose copy is at hand waits no longer than this for a check, unless the page is always slow. */
const VISITOR_WAIT_MS = 5000;

/** The visitor's key without the inputs under test. */
function baselineOf({ site, request }: Asked, { inputs }: Check): Lookup {
  const lookup = judgeRequest(site.rules, { ...request, headers: withoutInputs(request.headers, inputs) });
  if (!lookup.cacheable || lookup.personal || lookup.named) throw new Incomparable('status');
  return lookup;
}

async function compare(asked: Asked, check: Check, sample: Render): Promise<void> {
  const { context, site } = asked;
  const { target } = check;
  const baseline = baselineOf(asked, check);
  const { entry, heads } = await find(context, site, baseline);
  // A guest's request is made only for a URL that is known to be a page that anyone may have.
  const isPublic =
    heads.length > 0 || judgeResponse(site.rules, describeReply({ lookup: baseline }, sample, 0)).storable;
  if (!isPublic) throw new Incomparable('status');
  const guests = new Guests(context.origins, site, {
    target,
    headers: baseline.headers(site.variedBy(heads)),
  });
  const standing = entry && site.standingOf(entry.head);
  const usable = standing?.schedule && standing.purge.state === 'untouched' ? entry : undefined;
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
  context.link.logObservations(
    site.id,
    findings.map((finding) => observationOf(site, 'visitors', target, finding)),
  );
}

/** Compares behind the visitor's response. A check that fails costs nothing but itself. */
function finish(asked: Asked, check: Check, sample: Promise<Render>): void {
  const { context, site } = asked;
  sample
    .then((render) => compare(asked, check, render))
    .catch((error: unknown) => {
      context.keyChecks.samplerOf(site).abandon(check, performance.now());
      context.log.debug({ site: site.host, cause: String(error) }, 'A key check was given up.');
    });
}

/**
 * Answers a visitor with the origin's response to the shared request plus the inputs under test. It is at least as right
 * for them as the copy. Resolves to false when the origin failed, and the visitor is still to be answered.
 */
export async function answerByOrigin(
  exchange: Exchange,
  check: Check,
  { copy, report, usedUp }: { copy: Entry; report: Report; usedUp(reply: OriginReply): Promise<boolean> },
): Promise<boolean> {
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
    const described = describeReply({ lookup }, answer.reply, 0);
    const draft = { site, reply: described, previous: copy };
    if ((await isIncomplete(draft, answer.render.body)) || (await usedUp(answer.reply)))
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
  if (!answer) return false;
  const { reply, bytes, lookup } = answer;
  const response = {
    ...reply,
    fields: withoutDroppedCookies(site.rules, reply.fields),
    body: Readable.from([bytes]),
  };
  // A plan holds only for pages with its fingerprint, so it is as safe here as on the copy.
  const sent = copy.head.optimization?.plan ? await optimizeUncached(exchange, target, response) : response;
  deliverRelayed(exchange, forVisitor({ site, request }, lookup, sent), report);
  return true;
}

/** The response as it was, with a promise of its body once that has gone by. */
function tapped(reply: OriginReply): { reply: OriginReply; bytes: Promise<Buffer> } {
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
    pipeline(reply.body, body, (error) => {
      clearTimeout(late);
      if (error || size > MAX_COMPARED_BYTES) reject(error ?? new Incomparable('too-large'));
      else resolve(Buffer.concat(chunks));
    });
  });
  return { reply: { ...reply, body }, bytes };
}

/** Watches a pass, and compares its response if a check was chosen. */
export function observing(exchange: Exchange, check: Check | undefined): Review {
  const { context, site } = exchange;
  return (reply) => {
    context.keyChecks.noteResponse(site, reply.fields);
    const sampler = context.keyChecks.samplerOf(site);
    if (!check || reply.status === 304 || sampler.isBusy) return reply;
    sampler.begin(check, performance.now());
    const tap = tapped(reply);
    finish(
      exchange,
      check,
      tap.bytes.then((bytes) => renderOf(reply, bytes)),
    );
    return tap.reply;
  };
}
