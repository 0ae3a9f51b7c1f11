import type { PresetName } from '@/lib/contracts/settings/presets';

/** Pages pass the presets as props, because importing them here would put zod in the browser. */
export type PresetLabels = Record<PresetName, { label: string; help: string }>;
