import { ProblemError } from '@/lib/contracts/api/problem';
import type { ImportResult } from '@/lib/contracts/settings/import';
import { presetSchema } from '@/lib/contracts/settings/presets';
import { readLayer } from '@/lib/contracts/settings/resolve';
import { planImport } from '@/lib/import/plan';
import type { ServiceContext } from '@/lib/services/context';
import { globalDefaults, requireSite, settingsOf } from '@/lib/services/site/rows';
import { FileError } from '@/lib/text/decode';
import { updateSettings } from './update';
import { requireVersion, versionOf } from './version';

interface ImportOptions {
  dryRun: boolean;
  ifMatch?: string | null;
}

/** Only the planned patch goes further than this. The file, which can hold secrets, is neither kept nor logged. */
export async function importSettings(
  context: ServiceContext,
  id: string,
  bytes: Buffer,
  { dryRun, ifMatch }: ImportOptions,
): Promise<ImportResult> {
  const site = await requireSite(context, 'configure', id);
  const defaults = await globalDefaults(context.db);
  const version = versionOf(defaults, site);
  requireVersion(version, ifMatch);
  const { patch, ...plan } = await planImport(bytes, {
    preset: presetSchema.parse(site.preset),
    settings: settingsOf(site, defaults),
    layer: readLayer(site.settings),
    inherited: settingsOf({ ...site, settings: {} }, defaults),
  }).catch((error: unknown) => {
    if (!(error instanceof FileError)) throw error;
    throw new ProblemError(400, error.message, [{ field: 'file', message: error.message }]);
  });
  if (dryRun || Object.keys(patch).length === 0) return { ...plan, dryRun, version };

  // The patch holds whole lists, so it would undo an edit made since they were read.
  const saved = await updateSettings(context, id, patch, {
    source: `Import of a ${plan.format} file`,
    ifMatch: version,
  });
  return { ...plan, dryRun, version: saved.version, confirmation: saved.confirmation };
}
