import { invalidFields } from '@/lib/contracts/api/problem';
import type { Confirmation } from '@/lib/contracts/cache/purge';
import type { Difference } from '@/lib/contracts/settings/layers';
import { presetSchema } from '@/lib/contracts/settings/presets';
import { changedFields, patchLayer, readLayer } from '@/lib/contracts/settings/resolve';
import { type Settings, type SettingsLayer, settingValue } from '@/lib/contracts/settings/schema';
import { sqlOf, type Transaction } from '@/lib/db/client';
import type { Site as SiteRow } from '@/lib/db/generated/client';
import { optimizerKey } from '@/lib/optimize/plan/plan';
import { type LoggedChange, purgeEverything } from '@/lib/services/change';
import { audit, type ServiceContext } from '@/lib/services/context';
import { followExcludedPaths, restartJobs } from '@/lib/services/optimization/restart';
import { settingsOf } from '@/lib/services/site/rows';

/** The steps that a change to one site, to many and to the global defaults share. */

const HISTORY_LENGTH = 100;

export interface ChangeOptions {
  /** How the change was made, for the history: "Import of a WP Rocket file". */
  source?: string;
  /** An If-Match header. The change is refused when the settings are no longer at that version. */
  ifMatch?: string | null;
}

export interface Saved<Values> {
  settings: Values;
  version: string;
  confirmation: Confirmation;
}

export function patched(stored: unknown, patch: unknown): SettingsLayer {
  const result = patchLayer(stored, patch);
  if (!result.ok) throw invalidFields(result.errors);
  return result.layer;
}

export function differences(stored: unknown, next: unknown): Difference[] {
  const [before, after] = [readLayer(stored), readLayer(next)];
  return changedFields(before, after).map((field) => ({
    key: field.key,
    from: settingValue(before, field) ?? null,
    to: settingValue(after, field) ?? null,
  }));
}

export function auditDetail(before: unknown, after: unknown): object {
  return Object.fromEntries(differences(before, after).map(({ key, ...values }) => [key, values]));
}

interface Transition {
  site: SiteRow;
  before: Settings;
  after: Settings;
}

/** Clears and re-queues what new effective values call for. Preload notices them by itself. */
export async function followSettings(
  { tx, purge }: LoggedChange,
  transitions: Transition[],
  cause: string,
): Promise<void> {
  const cleared = transitions.filter(({ before, after }) =>
    changedFields(before, after).some((field) => field.clears),
  );
  if (cleared.length > 0)
    await purge(
      cleared.flatMap(({ site }) => purgeEverything(site.id)),
      cause,
    );
  for (const { site, before, after } of transitions) {
    const keyUnder = (settings: Settings): string =>
      optimizerKey({ host: site.host, preset: presetSchema.parse(site.preset), settings });
    const key = keyUnder(after);
    if (key !== keyUnder(before)) await restartJobs(tx, site.id, key);
    await followExcludedPaths(tx, site.id, { before, after, key });
  }
}

interface LayerChange {
  siteId: string | null;
  before: unknown;
  after: unknown;
}

export async function recordHistory(
  tx: Transaction,
  { caller }: ServiceContext,
  changes: LayerChange[],
  source?: string,
): Promise<void> {
  const data = changes
    .filter(({ before, after }) => differences(before, after).length > 0)
    .map(({ siteId, before, after }) => ({
      siteId,
      before: readLayer(before),
      after: readLayer(after),
      actor: caller.name,
      source,
    }));
  await tx.settingsChange.createMany({ data });
  await sqlOf(tx)(
    `DELETE FROM settings_change WHERE id IN (SELECT id FROM (
       SELECT id, row_number() OVER (PARTITION BY site_id ORDER BY id DESC) AS place FROM settings_change
       WHERE site_id = ANY($1::text[]) OR site_id IS NULL) AS ranked WHERE place > ${HISTORY_LENGTH})`,
    [data.flatMap(({ siteId }) => siteId ?? [])],
  );
}

/**
 * Replaces the own layers of sites that the caller may configure. Purges wait for the change log meanwhile,
 * so many sites take hardly more statements than one.
 */
export async function saveSiteLayers(
  context: ServiceContext,
  change: LoggedChange,
  layers: { site: SiteRow; layer: SettingsLayer }[],
  { defaults, source }: { defaults: unknown; source?: string },
): Promise<void> {
  const { tx, position } = change;
  await sqlOf(tx)(
    `UPDATE site SET settings = next.value, revision = $2::float8::bigint FROM jsonb_each($1::text::jsonb) AS next WHERE id = next.key`,
    [JSON.stringify(Object.fromEntries(layers.map(({ site, layer }) => [site.id, layer]))), position],
  );
  const transitions = layers.map(({ site, layer }) => ({
    site,
    before: settingsOf(site, defaults),
    after: settingsOf({ ...site, settings: layer }, defaults),
  }));
  await followSettings(change, transitions, 'settings changed');
  await recordHistory(
    tx,
    context,
    layers.map(({ site, layer }) => ({ siteId: site.id, before: site.settings, after: layer })),
    source,
  );
  await audit(
    tx,
    context,
    transitions.map(({ site, before, after }) => ({
      action: 'settings.update',
      siteId: site.id,
      detail: auditDetail(before, after),
    })),
  );
}
