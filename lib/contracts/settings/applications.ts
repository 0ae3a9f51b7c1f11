import type { PresetName } from './presets';

/** The applications whose edits Warmfront can recognise. */
export type Application = 'wordpress' | 'opencart';

export function applicationOf(preset: PresetName): Application | undefined {
  if (preset === 'wordpress' || preset === 'woocommerce') return 'wordpress';
  return preset === 'opencart' ? preset : undefined;
}
