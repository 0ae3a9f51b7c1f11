import { compileRules, type Rules } from '@/lib/cache/rules';
import { ProblemError } from '@/lib/contracts/api/problem';
import {
  inputKindSchema,
  type InputName,
  learntEffectSchema,
  MAX_VERDICTS,
  type Override,
  overrideSchema,
} from '@/lib/contracts/cache/key-checks';
import type { KeyVerdict, ProbeStatus } from '@/lib/contracts/cache/key-verdicts';
import { reasonInfo } from '@/lib/contracts/reasons/cache';
import type { Transaction } from '@/lib/db/client';
import type { KeyProbe, Site, KeyVerdict as VerdictRow } from '@/lib/db/generated/client';
import { globalDefaults, ruledSiteOf } from '@/lib/services/site/rows';
import { decide } from './decision';
import { whyOf } from './why';

export async function rulesOf(client: Transaction, site: Site): Promise<Rules> {
  return compileRules(ruledSiteOf(site, await globalDefaults(client)));
}

/** Counts as `compileRules` does: an overruled verdict takes no room. */
export async function isFull(client: Transaction, siteId: string): Promise<boolean> {
  return (
    (await client.keyVerdict.count({ where: { siteId, effect: { not: 'none' }, override: null } })) >=
    MAX_VERDICTS
  );
}

export async function requireVerdict(
  client: Transaction,
  siteId: string,
  { kind, name }: InputName,
): Promise<VerdictRow> {
  const row = await client.keyVerdict.findFirst({
    where: { siteId, kind, name: kind === 'header' ? name.toLowerCase() : name },
  });
  if (!row) throw new ProblemError(404, `This site has no verdict on a ${kind} of this name.`);
  return row;
}

/** Every request has a device class, so bypassing on it would turn the cache off. */
export function overridesFor({ kind, name }: Pick<VerdictRow, 'kind' | 'name'>): Override[] {
  return kind === 'header' && name === 'user-agent' ? ['ignore', 'vary'] : overrideSchema.options;
}

/** A verdict as the API shows it: without the hashes of its values. */
export function presentVerdict(row: VerdictRow, rules: Rules, full: boolean): KeyVerdict {
  const { name, places, pages, scoped, personal, changed, unchanged } = row;
  const verdict = {
    kind: inputKindSchema.parse(row.kind),
    name,
    effect: learntEffectSchema.parse(row.effect),
    override: overrideSchema.nullable().parse(row.override),
    ...{ places, pages, scoped, personal, changed, unchanged },
  };
  return {
    ...verdict,
    why: whyOf({ ...verdict, values: row.valueHashes.length }),
    overrides: overridesFor(row),
    inForce: decide(rules, verdict, full),
    source: row.source === 'probe' ? 'probe' : 'visitors',
    decidedAt: row.decidedAt.toISOString(),
    checkedAt: row.checkedAt.toISOString(),
    changedAt: row.changedAt?.toISOString() ?? null,
  };
}

export function presentProbe(row: KeyProbe | null, enabled: boolean): ProbeStatus {
  const next = enabled ? row?.dueAt : undefined;
  return {
    lastAt: row?.probedAt?.toISOString() ?? null,
    nextAt: next?.toISOString() ?? null,
    due: next !== undefined && next <= new Date(),
    pages: row?.pages ?? [],
    obstacle: row?.obstacle ? { reason: row.obstacle, text: reasonInfo(row.obstacle)?.text ?? null } : null,
  };
}
