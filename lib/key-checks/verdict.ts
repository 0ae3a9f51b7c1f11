import {
  type LearntEffect,
  MAX_VALUES,
  MAX_VERDICT_PAGES,
  MAX_VERDICT_PLACES,
  type Observation,
} from '@/lib/contracts/cache/key-checks';
import { isCommonHeader } from './inputs';

/** The columns of `key_verdict` that follow from observations. */
export interface Verdict {
  effect: LearntEffect;
  source: Observation['source'];
  places: string[];
  pages: string[];
  scoped: boolean;
  valueHashes: string[];
  personal: boolean;
  changed: number;
  unchanged: number;
}

/** Changes to see before values that are neither codes nor tokens count as few. */
const COUNTED_AFTER = 4;
/** A verdict that began on one page holds for the whole site from this many pages on. */
const SITE_WIDE_FROM = { vary: 3, bypass: 10 };

function added(list: string[], more: string[], limit: number): string[] {
  return [...new Set([...list, ...more])].slice(0, limit);
}

function noChange(source: Verdict['source']): Verdict {
  const nothing = { places: [], pages: [], valueHashes: [], scoped: false, personal: false };
  return { ...nothing, effect: 'none', source, changed: 0, unchanged: 0 };
}

/**
 * A verdict after one more observation. A visitor's page that was the same never weakens it: anyone can send a
 * worthless value. Only a probe, which is our own request, withdraws what only probes have seen.
 */
export function verdictAfter(
  before: Verdict | undefined,
  { kind, name, source, change }: Observation,
): Verdict {
  const known = before ?? noChange(source);
  if (!change) {
    const withdrawn = source === 'probe' && known.source === 'probe';
    return withdrawn ? { ...noChange(source), unchanged: 1 } : { ...known, unchanged: known.unchanged + 1 };
  }
  const { shape, target } = change;
  const first = known.effect === 'none';
  const changed = known.changed + 1;
  const valueHashes = added(known.valueHashes, shape === 'word' ? [change.valueHash] : [], MAX_VALUES + 1);
  // Under "vary" a token bypasses by itself, so one that the origin repeats does not cost everyone their copies.
  const personal = known.personal || (shape === 'token' && known.effect !== 'vary');
  const few =
    known.effect === 'vary' ||
    valueHashes.length === 0 ||
    changed >= Math.max(COUNTED_AFTER, 2 * valueHashes.length);
  const effect = !personal && few && valueHashes.length <= MAX_VALUES ? 'vary' : 'bypass';
  const pages = added(known.pages, [target], MAX_VERDICT_PAGES);
  // One page that repeats the referrer, or redirects by language, must not decide for all the others.
  const local = kind === 'header' && (change.local || (shape !== 'code' && isCommonHeader(name)));
  return {
    effect,
    source: first || source === 'visitors' ? source : known.source,
    places: added(known.places, change.places, MAX_VERDICT_PLACES),
    pages,
    scoped: local && (first || known.scoped) && pages.length < SITE_WIDE_FROM[effect],
    valueHashes,
    personal,
    changed,
    unchanged: known.unchanged,
  };
}

/** What proxies apply of a verdict. When this changes, they must be told. */
export function ruleOf(verdict: Verdict | undefined): string {
  return JSON.stringify([verdict?.effect ?? 'none', verdict?.scoped ? verdict.pages : null]);
}
