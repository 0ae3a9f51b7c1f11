import { attached } from '@/lib/cache/attached';
import type { EntryHead, Optimization, ResponseHead } from '@/lib/cache/entry';
import { cutShort, type ExpiryTimes, expiryTimesOf } from '@/lib/cache/freshness/expiry';
import type { FreshnessPolicy } from '@/lib/cache/freshness/policy';
import { authorizedLimit } from '@/lib/cache/freshness/site-policy';
import { originPolicy } from '@/lib/cache/http/directives';
import { mediaType } from '@/lib/cache/http/fields';
import { namesOf } from '@/lib/cache/http/vary';
import { judgeResponse } from '@/lib/cache/response/storable';
import { compileRules, type Rules } from '@/lib/cache/rules';
import type { PresetName } from '@/lib/contracts/settings/presets';
import { resolveSettings } from '@/lib/contracts/settings/resolve';
import type { Settings } from '@/lib/contracts/settings/schema';
import { compilePaths, type PathMatcher } from '@/lib/contracts/text/patterns';
import { splitTarget } from '@/lib/contracts/text/url';
import type { FileSigner } from '@/lib/optimize/plan/file-urls';
import { optimizerKey, resultFlags } from '@/lib/optimize/plan/plan';
import { compileRewriteRules, type RewriteRules } from '@/lib/optimize/plan/rules';
import type { PurgeIndex, PurgeState } from '@/lib/purge/purge-index';
import type { Purgeable } from '@/lib/purge/selector';
import { type AddressMatcher, compileRanges } from '@/lib/runtime/network/addresses';
import { controlToken, fileSigner, originAuthorization, unseal } from '@/lib/runtime/secrets/secrets';
import type { SiteRow } from './update';

/** What a stored entry is worth under a site's current rules and purges. */
export interface EntryStatus {
  /** Absent when the entry may not be used at all. */
  expiry?: ExpiryTimes;
  purge: PurgeState;
  /** It may answer a request with Authorization. */
  shareable: boolean;
  /** Its markup is unread, or its optimisation or the lack of one is out of date. It must be made again before it is served. */
  needsReoptimizing: boolean;
}

interface Remembered {
  generation: number;
  purgeVersion: number;
  freshness?: FreshnessPolicy;
  status: EntryStatus;
}

export interface SiteDependencies {
  epoch: string;
  defaults: unknown;
  secret: string;
  purges: PurgeIndex;
  /** This proxy has an HTTPS listener. */
  https?: boolean;
}

/** A result is withdrawn by clearing it, by clearing every page, or by purging a file that it was made from. */
export function resultParts(target: string, { plan }: Pick<Optimization, 'plan'>): Purgeable[] {
  const flags = [resultFlags.ofPage(target), ...(plan ? [resultFlags.ofPlan(plan.id)] : [])];
  return [
    { target: '/_warmfront/result', flags, isStatic: false },
    ...(plan?.files ?? []).map((file) => ({ target: file, flags: [], isStatic: true })),
  ];
}

let generations = 0;
const statuses = attached<EntryHead, Remembered>();

/** A site under one version of its settings. A change makes a new Site, which keeps the purges. */
export class Site {
  readonly generation = ++generations;
  readonly id: string;
  readonly host: string;
  /** They share the site's keys, which is safe because the origin is never told which one a visitor used. */
  readonly aliases: string[];
  readonly preset: PresetName;
  readonly settings: Settings;
  readonly rules: Rules;
  readonly url: URL;
  readonly scheme: string;
  /** Visitors reach this proxy itself for HTTPS, so one who comes without TLS has used plain HTTP. */
  readonly endsTls: boolean;
  readonly controlToken: string;
  readonly epoch: string;
  readonly purges: PurgeIndex;
  readonly originAuthorization?: string;
  readonly purgeToken?: string;
  readonly trustsProxy: AddressMatcher;
  readonly mayPurge: AddressMatcher;
  /** Empty when pages are not rewritten. */
  readonly optimizerKey: string;
  readonly signer: FileSigner;
  #rewriteRules: RewriteRules | undefined;
  readonly #neverOptimized: PathMatcher;

  constructor(
    readonly row: SiteRow,
    { epoch, defaults, secret, purges, https = false }: SiteDependencies,
  ) {
    this.id = row.id;
    this.host = row.host;
    this.aliases = row.aliases;
    this.preset = row.preset;
    this.settings = resolveSettings(row.preset, defaults, row.settings);
    this.url = new URL(row.url);
    this.scheme = this.url.protocol.slice(0, -1);
    this.endsTls = https && Boolean(row.certificate);
    this.controlToken = controlToken(secret);
    this.rules = compileRules({ ...this, keyRules: row.keyRules });
    this.optimizerKey = optimizerKey(this);
    this.#neverOptimized = compilePaths(this.settings.optimizer.excludePaths);
    this.signer = fileSigner(secret, row.id);
    this.epoch = epoch;
    this.purges = purges;
    this.originAuthorization = originAuthorization(secret, row.originAuth);
    this.purgeToken = unseal(secret, row.purgeToken);
    this.trustsProxy = compileRanges(this.settings.network.trustedProxies);
    this.mayPurge = compileRanges(this.settings.purge.allowFrom);
  }

  get rewriteRules(): RewriteRules {
    return (this.#rewriteRules ??= compileRewriteRules(this.rules));
  }

  /** The largest body that is stored, in bytes. */
  get objectLimit(): number {
    return this.settings.limits.objectKilobytes * 1024;
  }

  inDevelopment(now: number): boolean {
    return now < (this.row.developmentUntil ?? 0);
  }

  /** Worked out again only after a purge or a change of settings, so a hit costs one comparison. */
  statusOf(head: EntryHead): EntryStatus {
    const { generation } = this;
    const latest = statuses.get(head);
    const known = latest?.generation === generation ? latest : undefined;
    if (known?.purgeVersion === this.purges.version) return known.status;
    const verdict = known?.freshness ?? judgeResponse(this.rules, head);
    const freshness = verdict.storable ? verdict : undefined;
    const purge = this.#purgeOf(head);
    const expiredAt = purge.state === 'expired' ? purge.at : undefined;
    const status = {
      expiry:
        freshness && purge.state !== 'deleted' ? this.#expiryTimesOf(head, freshness, expiredAt) : undefined,
      purge,
      shareable: known?.status.shareable ?? authorizedLimit(head, originPolicy(head.fields)) > 0,
      needsReoptimizing: this.#needsReoptimizing(head),
    };
    statuses.set(head, { generation, purgeVersion: this.purges.version, freshness, status });
    return status;
  }

  /** Every header that some copy of a URL varies on. Clearing the URL is how an operator makes it forget one. */
  variedBy(heads: readonly EntryHead[]): string[] {
    const living = heads.filter(
      (head) => head.vary.length > 0 && this.statusOf(head).purge.state !== 'deleted',
    );
    return [...new Set(living.flatMap((head) => namesOf(head.vary)))].sort();
  }

  /** Whether a response is a guests' page that the optimiser is to work on. */
  optimizes({
    target,
    status,
    fields,
    personal,
    authorized,
    fragment,
  }: Pick<ResponseHead, 'target' | 'status' | 'fields' | 'personal' | 'authorized' | 'fragment'>): boolean {
    if (
      this.optimizerKey === '' ||
      status !== 200 ||
      personal ||
      authorized ||
      fragment ||
      mediaType(fields) !== 'text/html'
    )
      return false;
    return this.optimizesPath(target);
  }

  optimizesPath(target: string): boolean {
    const { path, query } = splitTarget(target);
    return !this.#neverOptimized(path, query);
  }

  isWithdrawn(target: string, result: Omit<Optimization, 'settings'>): boolean {
    const { position } = result;
    return resultParts(target, result).some(
      (part) => this.purges.check({ position, requestedAt: Infinity, ...part }).state !== 'untouched',
    );
  }

  #expiryTimesOf(head: EntryHead, freshness: FreshnessPolicy, expiredAt: number | undefined): ExpiryTimes {
    const expiry = expiryTimesOf(head, freshness, expiredAt);
    const { knownUntil } = this.purges;
    if (knownUntil === undefined) return expiry;
    // A purge from before the fetch does not concern the copy, so a new one is good for the whole bound.
    return cutShort(
      expiry,
      Math.max(knownUntil, head.requestedAt) + this.settings.purge.cutOffSeconds * 1000,
    );
  }

  #needsReoptimizing(head: EntryHead): boolean {
    const { optimization } = head;
    if (head.verbatim) return false;
    if (head.unparsed) return true;
    if (!optimization) return this.optimizes(head);
    return (
      !this.optimizes(head) ||
      optimization.settings !== this.optimizerKey ||
      this.isWithdrawn(head.target, optimization)
    );
  }

  #purgeOf(head: EntryHead): PurgeState {
    if (head.epoch !== this.epoch) return { state: 'deleted' };
    const { target, flags, position, requestedAt, unparsed } = head;
    const isStatic = head.kind === 'static' && !this.rules.standard;
    const purge = this.purges.check({ target, flags, position, requestedAt, unparsed, isStatic });
    return purge.state === 'deleted' || head.expiredAt === undefined
      ? purge
      : { state: 'expired', at: head.expiredAt };
  }
}
