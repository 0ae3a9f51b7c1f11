import { autoToggle } from '@/lib/contracts/settings/auto-toggle';
import { group, patterns, toggle } from '@/lib/contracts/settings/field';

export const fontSettings = group({
  subset: toggle(false, {
    section: 'Fonts',
    label: 'Subset fonts',
    help: 'Serves the characters in use as a small file. The full font loads only for a character that it lacks.',
  }),
  swap: autoToggle('subsetting', {
    section: 'Fonts',
    label: 'Show text while fonts load',
    help: 'Sets font-display: swap where a font would hide its text.',
  }),
  preload: autoToggle('subsetting', {
    section: 'Fonts',
    label: 'Preload above-the-fold fonts',
    help: 'Up to three fonts that are used above the fold start loading with the page.',
  }),
  selfHost: toggle(false, {
    section: 'Fonts',
    label: 'Self-host Google Fonts',
    help: 'The worker fetches them from Google once, and visitors get them from this site.',
  }),
  exclude: patterns('text', [], {
    section: 'Fonts',
    label: 'Fonts left alone',
    help: "Text in the font's family name or address.",
    example: 'icomoon',
  }),
});
