import { group, patterns, toggle } from '@/lib/contracts/settings/field';

export const minifySettings = group({
  html: toggle(false, {
    section: 'Minifying',
    label: 'Minify HTML',
    help: 'Removes comments, and shortens each run of white space to one character.',
  }),
  css: toggle(false, {
    section: 'Minifying',
    label: 'Minify CSS',
    help: "For the site's own stylesheets and inline styles. Stylesheets get addresses that browsers may keep for a year.",
  }),
  js: toggle(false, {
    section: 'Minifying',
    label: 'Minify JavaScript',
    help: "For the site's own scripts, inline ones too. Files get addresses that browsers may keep for a year.",
  }),
  exclude: patterns('text', [], {
    section: 'Minifying',
    label: 'Stylesheets and scripts never minified',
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
