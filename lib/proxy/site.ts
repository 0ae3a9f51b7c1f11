import { isShareable, originPolicy } from '@/lib/cache/directives';
import type { EntryHead } from '@/lib/cache/entry';
import { type Schedule, scheduleOf } from '@/lib/cache/freshness';
import { judgeResponse } from '@/lib/cache/response';
import { compileRules, type Rules } from '@/lib/cache/rules';
import type { Terms } from '@/lib/cache/terms';
import type { PresetName } from '@/lib/contracts/settings/presets';
import { resolveSettings } from '@/lib/contracts/settings/resolve';
import type { Settings } from '@/lib/contracts/settings/schema';
import type { PurgeIndex, PurgeState } from '@/lib/purge/purge-index';
import { unseal } from '@/lib/runtime/secrets';
import { type AddressMatcher, compileRanges } from './addresses';
import type { SiteRow } from './link/update';

/** What a stored entry is worth under a site's current rules and purges. */
export interface Standing {
  /** Absent when the entry may not be used at all. */
  schedule?: Schedule;
  purge: PurgeState;
  /** It may answer a request with Authorization. */
  shareable: boolean;
}

interface Remembered {
  purgeVersion: number;
  terms?: Terms;
  standing: Standing;
}

export interface SiteSurroundings {
  epoch: string;
  defaults: unknown;
  secret: string;
  purges: PurgeIndex;
}

let generations = 0;

/** A site under one version of its settings. A change makes a new Site, which keeps the purges. */
export class Site {
  readonly generation = ++generations;
  readonly id: string;
  readonly host: string;
  readonly preset: PresetName;
  readonly settings: Settings;
  readonly rules: Rules;
  readonly url: URL;
  readonly epoch: string;
  readonly purges: PurgeIndex;
  readonly originAuthorization?: string;
  readonly purgeToken?: string;
  readonly trustsProxy: AddressMatcher;
  readonly mayPurge: AddressMatcher;
  readonly #standings = new WeakMap<EntryHead, Remembered>();

  constructor(
    readonly row: SiteRow,
    { epoch, defaults, secret, purges }: SiteSurroundings,
  ) {
    this.id = row.id;
    this.host = row.host;
    this.preset = row.preset;
    this.settings = resolveSettings(row.preset, defaults, row.settings);
    this.rules = compileRules(this);
    this.url = new URL(row.url);
    this.epoch = epoch;
    this.purges = purges;
    const credentials = row.originAuth && unseal(secret, row.originAuth);
    this.originAuthorization = credentials
      ? `Basic ${Buffer.from(credentials).toString('base64')}`
      : undefined;
    this.purgeToken = unseal(secret, row.purgeToken);
    this.trustsProxy = compileRanges(this.settings.network.trustedProxies);
    this.mayPurge = compileRanges(this.settings.purge.allowFrom);
  }

  inDevelopment(now: number): boolean {
    return now < (this.row.developmentUntil ?? 0);
  }

  /** Worked out again only after a purge, so a hit costs one comparison. */
  standingOf(head: EntryHead): Standing {
    const known = this.#standings.get(head);
    if (known?.purgeVersion === this.purges.version) return known.standing;
    const verdict = known?.terms ?? judgeResponse(this.rules, head);
    const terms = verdict.storable ? verdict : undefined;
    const purge = this.#purgeOf(head);
    const expiredAt = purge.state === 'expired' ? purge.at : undefined;
    const standing = {
      schedule: terms && purge.state !== 'deleted' ? scheduleOf(head, terms, expiredAt) : undefined,
      purge,
      shareable: known?.standing.shareable ?? isShareable(originPolicy(head.fields)),
    };
    this.#standings.set(head, { purgeVersion: this.purges.version, terms, standing });
    return standing;
  }

  #purgeOf(head: EntryHead): PurgeState {
    if (head.epoch !== this.epoch) return { state: 'deleted' };
    const purge = this.purges.check({ ...head, isStatic: head.kind === 'static' && !this.rules.standard });
    return purge.state === 'deleted' || head.expiredAt === undefined
      ? purge
      : { state: 'expired', at: head.expiredAt };
  }
}
