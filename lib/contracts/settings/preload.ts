import { group, toggle } from './field';

export const preloadSettings = group({
  enabled: toggle(true, {
    section: 'Preload',
    label: 'Preload automatically',
    help: 'Warms the pages of the sitemap, and warms again what is cleared or runs out.',
  }),
});
