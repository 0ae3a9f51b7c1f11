import { type JsonObject } from '@/lib/contracts/api/json';
import type { ImportResult } from '@/lib/contracts/settings/import';
import { FileError } from '@/lib/text/decode';
import { type ImportSite, ImportBuilder } from './builder';
import { isMilliCacheFile, readMilliCache } from './millicache';
import { readSettingsFile, WANTED } from './read-file';
import { isOwnFile, type OwnLayers, readOwn } from './warmfront';
import { isWpRocketFile, readWpRocket } from './wp-rocket';

export type ImportPlan = Pick<ImportResult, 'format' | 'applied' | 'skipped' | 'warnings' | 'clears'> & {
  /** A merge patch for the site's settings. */
  patch: object;
};

interface Reader {
  format: ImportResult['format'];
  recognises(file: JsonObject): boolean;
  read(file: JsonObject, builder: ImportBuilder, layers: OwnLayers): void;
}

// MilliCache comes before our own, because both have a `cache.debug`.
const READERS: Reader[] = [
  { format: 'WP Rocket', recognises: isWpRocketFile, read: readWpRocket },
  { format: 'MilliCache', recognises: isMilliCacheFile, read: readMilliCache },
  { format: 'Warmfront', recognises: isOwnFile, read: readOwn },
];

const PRESET_WARNING =
  "This site's preset is not WordPress or WooCommerce. The file does not list the admin, cart and account pages, because its plugin knew them by itself. Choose the preset under Connection.";

/** Works out what a settings file would do to a site. Throws a FileError for a file that cannot be used. */
export async function planImport(bytes: Buffer, site: ImportSite & OwnLayers): Promise<ImportPlan> {
  const file = await readSettingsFile(bytes);
  const reader = READERS.find(({ recognises }) => recognises(file));
  if (!reader)
    throw new FileError(`This file is JSON, but it holds no settings that Warmfront knows. ${WANTED}`);
  const builder = new ImportBuilder(site);
  reader.read(file, builder, site);
  if (reader.format !== 'Warmfront' && site.preset !== 'wordpress' && site.preset !== 'woocommerce')
    builder.warnings.push(PRESET_WARNING);
  return { format: reader.format, ...builder.report(), clears: builder.clears(), patch: builder.patch() };
}
