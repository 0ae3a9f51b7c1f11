import { isSerialId } from '@/lib/contracts/api/ids';
import { ProblemError } from '@/lib/contracts/api/problem';
import { readLayer } from '@/lib/contracts/settings/resolve';
import {
  settingFields,
  type Settings,
  type SettingsLayer,
  settingValue,
} from '@/lib/contracts/settings/schema';
import { authorize, type ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';
import type { ChangeOptions, Saved } from './apply';
import { updateSettings } from './update';
import { updateDefaults } from './update-defaults';

const SOURCE = 'Roll-back';

/** A patch that names every setting, so that it gives the layer from before the change whatever has happened since. */
async function patchToBefore({ db }: ServiceContext, siteId: string | null, id: string): Promise<object> {
  const entry = isSerialId(id) && (await db.settingsChange.findFirst({ where: { id: BigInt(id), siteId } }));
  if (!entry) throw new ProblemError(404, 'The history has no change with this ID.');
  const layer = readLayer(entry.before);
  return Object.fromEntries(settingFields.map((field) => [field.key, settingValue(layer, field) ?? null]));
}

export async function rollBackSettings(
  context: ServiceContext,
  siteId: string,
  id: string,
  { ifMatch }: ChangeOptions,
): Promise<Saved<Settings>> {
  await requireSite(context, 'configure', siteId);
  return updateSettings(context, siteId, await patchToBefore(context, siteId, id), {
    source: SOURCE,
    ifMatch,
  });
}

export async function rollBackDefaults(
  context: ServiceContext,
  id: string,
  { ifMatch }: ChangeOptions,
): Promise<Saved<SettingsLayer>> {
  authorize(context, 'administer');
  return updateDefaults(context, await patchToBefore(context, null, id), { source: SOURCE, ifMatch });
}
