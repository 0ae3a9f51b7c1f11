import { compileRules } from '@/lib/cache/rules';
import type { PresetName } from '@/lib/contracts/settings/presets';
import { resolveSettings } from '@/lib/contracts/settings/resolve';
import { examine } from '@/lib/services/origin/examine';
import { fetchAsGuest, type FetchedResponse } from '@/lib/services/origin/fetch';
import { patched } from '@/lib/services/settings/apply';

const SITE = new URL('http://probe.test');

/** A cold application on a busy machine can take longer than the test waits. */
function fetchUntilAnswered(address: string, target: string): Promise<FetchedResponse> {
  return fetchAsGuest(SITE, { address }, target).catch((error) =>
    error.name === 'TimeoutError' ? fetchUntilAnswered(address, target) : Promise.reject(error),
  );
}

/** Runs the origin test without a dashboard or a database. */
export function examineOrigin(
  address: string,
  { preset = 'generic', settings = {} }: { preset?: PresetName; settings?: object } = {},
) {
  return examine(
    (target) => fetchUntilAnswered(address, target),
    SITE,
    preset,
    (preset, patch = {}) =>
      compileRules({
        host: SITE.host,
        preset,
        settings: resolveSettings(preset, {}, patched(settings, patch)),
      }),
  );
}

/** What the test finds at first, and once its remedy is accepted. */
export async function beforeAndAfter(address: string) {
  const before = await examineOrigin(address);
  return { before, after: await examineOrigin(address, before.remedy) };
}
