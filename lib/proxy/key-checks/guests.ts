import { createHmac } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Entry } from '@/lib/cache/entry';
import { fieldValue, type RequestHeaders, tokens } from '@/lib/cache/http/fields';
import { cookieName } from '@/lib/cache/request/cookies';
import { unsharedCookies } from '@/lib/cache/response/storable';
import type { Observation } from '@/lib/contracts/cache/key-checks';
import { differences, Noise } from '@/lib/key-checks/compare';
import { type Outline, outlineOf, type Render, RESPONSE_PLACES } from '@/lib/key-checks/outline';
import type { Change, Finding } from '@/lib/key-checks/sampler';
import { discard, type OriginClient, type OriginResponse } from '@/lib/proxy/origin/client';
import { collect } from '@/lib/proxy/origin/collect';
import type { Site } from '@/lib/proxy/sites/site';
import { decodeBody } from '@/lib/store/bodies';
import { originalOf } from '@/lib/store/plain';

export const MAX_COMPARED_BYTES = 2 * 1024 * 1024;
const TIMEOUT_MS = 20_000;

/** The check cannot be finished, which says nothing about the key. */
export class Incomparable extends Error {
  constructor(readonly reason: 'status' | 'too-large' | 'bad-encoding' | 'origin-timeout') {
    super(`The response cannot be compared: ${reason}.`);
  }
}

export function isOriginError(status: number): boolean {
  return status >= 500 || status === 429;
}

export async function renderOf(
  { status, fields }: Pick<Render, 'status' | 'fields'>,
  bytes: Buffer,
): Promise<Render> {
  if (isOriginError(status)) throw new Incomparable('status');
  const body = await decodeBody(fields, bytes, MAX_COMPARED_BYTES);
  if (typeof body === 'string') throw new Incomparable(body);
  if (body.length > MAX_COMPARED_BYTES) throw new Incomparable('too-large');
  return { status, fields, body };
}

/** A whole response, and its body as it came. */
export async function fetchWhole(
  origins: OriginClient,
  site: Site,
  {
    target,
    headers,
    timeoutMs = TIMEOUT_MS,
  }: { target: string; headers: RequestHeaders; timeoutMs?: number },
): Promise<{ response: OriginResponse; bytes: Buffer; render: Render }> {
  const signal = AbortSignal.timeout(timeoutMs);
  const response = await origins.request(site, { method: 'GET', target, headers, signal });
  const collected = await collect(response.body, { limit: MAX_COMPARED_BYTES, deadline: Infinity });
  if (collected.complete)
    return { response, bytes: collected.bytes, render: await renderOf(response, collected.bytes) };
  discard(collected);
  discard(response);
  throw new Incomparable('too-large');
}

/** What has differed between guests' renders of recent pages. It lapses, since an edit between two looks the same. */
const noises = new LRUCache<string, Noise>({
  maxSize: 20_000,
  ttl: 3_600_000,
  sizeCalculation: (noise) => 20 + noise.size,
});

/** The guests' renders of one page, with which others are compared. Nothing of a visitor is sent to get them. */
export class Guests {
  readonly #key: string;
  readonly #noise: Noise;
  /** Where the stored copy has since changed, as a clock would. It counts for this comparison alone. */
  readonly #aged = new Noise();
  #first: Outline | undefined;
  #fetched = 0;

  constructor(
    private readonly origins: OriginClient,
    private readonly site: Site,
    private readonly request: { target: string; headers: RequestHeaders },
    /** Takes out of each render what is not to be compared. */
    private readonly trim?: (render: Render) => Render,
  ) {
    this.#key = `${site.id} ${request.target}${trim ? ' trimmed' : ''}`;
    this.#noise = noises.get(this.#key) ?? new Noise();
  }

  #outlineOf(render: Render): Outline {
    return outlineOf(this.trim?.(render) ?? render);
  }

  async fetch(): Promise<{ render: Render; outline: Outline }> {
    const { render } = await fetchWhole(this.origins, this.site, this.request);
    const outline = this.#outlineOf(render);
    this.#fetched++;
    if (this.#first) this.#noise.add(this.#first, outline);
    this.#first ??= outline;
    if (this.#noise.size > 0 && !noises.has(this.#key)) noises.set(this.#key, this.#noise);
    return { render, outline };
  }

  /** How a render differs from the guests', if it does. Up to `guests` of theirs are fetched, while a difference remains. */
  async changeIn(sample: Render, guests: number, stored?: Entry): Promise<Change | undefined> {
    const copy = stored && (await renderOf(stored.head, originalOf(stored.bodies)));
    const outline = this.#outlineOf(sample);
    const known = copy ? this.#outlineOf(copy) : this.#first;
    const against = (guest: Outline): string[] => differences(guest, outline, [this.#noise, this.#aged]);
    if (known && against(known).length === 0) return undefined;
    const setIn = ({ fields }: Render): string[] => unsharedCookies(this.site.rules, fields).map(cookieName);
    const declared = tokens(fieldValue(sample.fields, 'vary'));
    for (;;) {
      const guest = await this.fetch();
      if (known && copy) this.#aged.add(known, guest.outline);
      const places = against(guest.outline);
      const missed = setIn(guest.render).filter((name) => !setIn(sample).includes(name));
      if (places.length === 0 && missed.length === 0) return undefined;
      if (this.#fetched >= guests)
        return { places: places.length > 0 ? places : ['the Set-Cookie header'], declared, missed };
    }
  }
}

/** What may be kept of a finding. The value becomes a hash that only this installation can make. */
export function observationOf(
  site: Site,
  source: Observation['source'],
  target: string,
  { input: { kind, name, value, shape }, change }: Finding,
): Observation {
  if (!change) return { kind, name, source };
  const { places, declared } = change;
  const valueHash = createHmac('sha256', site.controlToken)
    .update(`${site.id} ${value}`)
    .digest('base64url')
    .slice(0, 8);
  const redirected = places[0] === RESPONSE_PLACES[0] || places[0] === RESPONSE_PLACES[1];
  const local = declared.includes(name) || (redirected && shape === 'code');
  return { kind, name, source, change: { target, places, shape, valueHash, local } };
}
