import { group, patterns, toggle } from '@/lib/contracts/settings/field';
import { follower } from '@/lib/contracts/settings/follower';

export const fontSettings = group({
  subset: toggle(false, {
    section: 'Fonts',
    label: 'Subset fonts',
    help: 'Serves the characters in use as a small file. The full font loads only for a character that it lacks.',
  }),
  swap: follower('subsetting', {
    section: 'Fonts',
    label: 'Show text while fonts load',
    help: 'Sets font-display: swap where a font would hide its text.',
  }),
  preload: follower('subsetting', {
    section: 'Fonts',
    label: 'Preload first-screen fonts',
    help: 'Up to three fonts of the first screen start loading with the page.',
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

export const minifySettings = group({
  html: toggle(false, {
    section: 'Minifying',
    label: 'Minify HTML',
    help: 'Removes comments, and shortens each run of white space to one character.',
  }),
  css: toggle(false, {
    section: 'Minifying',
    label: 'Minify CSS',
    help: "For the site's own sheets and inline styles. Sheets get addresses that browsers may keep for a year.",
  }),
  js: toggle(false, {
    section: 'Minifying',
    label: 'Minify JavaScript',
    help: "For the site's own scripts, inline ones too. Files get addresses that browsers may keep for a year.",
  }),
  exclude: patterns('text', [], {
    section: 'Minifying',
    label: 'Sheets and scripts never minified',
    help: "Text in the file's address, or anywhere in an inline style or script.",
    example: '/vendor/editor.js',
  }),
  excludePaths: patterns('path', [], {
    section: 'Minifying',
    label: 'Pages whose HTML is never minified',
    help: 'Their comments and white space stay.',
    example: '/poems/*',
    advanced: true,
  }),
});
