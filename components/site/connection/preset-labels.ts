import type { PresetName } from '@/lib/contracts/settings/presets';

/** Pages hand the presets down, because importing them here would put zod in the browser. */
export type PresetWords = Record<PresetName, { label: string; help: string }>;
