import { autoToggle } from '@/lib/contracts/settings/auto-toggle';
import { amount, group, patterns, toggle } from '@/lib/contracts/settings/field';
import { PROTECTED } from './scripts';

const section = 'Images';

export const imageSettings = group({
  optimize: toggle(false, {
    section,
    label: 'Convert to WebP and AVIF',
    help: 'Images and CSS backgrounds are served in the smallest format that each browser accepts.',
  }),
  responsive: toggle(true, {
    section,
    label: 'Responsive sizes',
    help: 'Converted images are also made in the widths at which the page shows them.',
  }),
  exclude: patterns('text', [], {
    section,
    label: 'Images never converted',
    help: "Text in the image's address or in any attribute of its element.",
    example: '/uploads/prints/',
  }),
  lazy: toggle(false, {
    section,
    label: 'Load images lazily',
    help: 'Images below the fold load as the visitor nears them.',
  }),
  lazyBackgrounds: toggle(false, {
    section,
    label: 'Load backgrounds lazily',
    help: 'The same for CSS background images.',
  }),
  lazySections: toggle(false, {
    section,
    label: 'Render sections lazily',
    help: 'The browser skips the layout of sections that are far off screen until they come near.',
  }),
  lazyExclude: patterns('text', [], {
    section,
    label: 'Images and sections never lazy',
    help: 'Text in any attribute of the element.',
    example: 'site-logo',
  }),
  priority: autoToggle('conversion or lazy loading', {
    section,
    label: 'Load the main image first',
    help: 'The largest image above the fold (the LCP image) is eager, preloaded and has high priority.',
  }),
  priorityExclude: patterns('text', [], {
    section,
    label: 'Images never loaded first',
    help: 'Text in any attribute of the element.',
    example: 'advert',
    advanced: true,
  }),
  dimensions: autoToggle('conversion or lazy loading', {
    section,
    label: 'Add missing width and height',
    help: 'Reserves the space of each image, so that the page does not jump while it loads.',
  }),
  dimensionsExclude: patterns('text', [], {
    section,
    label: 'Images never given a size',
    help: 'Text in any attribute of the element.',
    example: 'zoom',
    advanced: true,
  }),
  quality: amount(
    75,
    { unit: 'count', min: 40, max: 95 },
    {
      section,
      label: 'Quality',
      help: "On WebP's scale. AVIF is set to look alike.",
      advanced: true,
    },
  ),
  thirdParty: toggle(false, {
    section,
    label: "Convert other sites' images too",
    help: 'Copies them from public addresses and serves them from this site. You need the right to do so.',
    advanced: true,
  }),
  storageMegabytes: amount(
    2048,
    { unit: 'count', min: 1, max: 1_000_000 },
    {
      section,
      label: 'Megabytes for converted images',
      help: "Once this site's generated files take this much of the database, further images are served as they are.",
      advanced: true,
    },
  ),
});

export const frameSettings = group({
  lazy: autoToggle('lazy images', {
    section: 'Frames and video',
    label: 'Load frames and videos lazily',
    help: 'Those below the fold wait until the visitor nears them. Hidden frames are left alone.',
  }),
  placeholders: toggle(false, {
    section: 'Frames and video',
    label: 'Click to play YouTube and Vimeo',
    help: 'A preview image with a play button replaces the player until it is clicked.',
  }),
  exclude: patterns('text', [], {
    section: 'Frames and video',
    label: 'Frames left alone',
    help: 'Text in any attribute of the frame or video.',
    example: 'maps.example.com',
  }),
  protect: patterns('text', PROTECTED, {
    section: 'Frames and video',
    label: 'Payment, captcha and consent frames',
    help: 'Left alone like those above. The list is separate so that your own entries do not replace it.',
    example: 'js.stripe.com',
    advanced: true,
  }),
});
