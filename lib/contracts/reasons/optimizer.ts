/** Why a page is served unoptimised, why a step is dropped, and why a stylesheet or an image stays as it is. */

export const failureReasons = {
  'looks-different': 'The optimised page does not look like the original.',
  'acts-different': 'A tap on the optimised page does not do what it does on the original.',
  'new-console-error': 'The optimised page logs an error that the original does not.',
  'new-failed-request': 'The optimised page makes a request that fails, which the original does not.',
  'needs-scripts': 'Until its delayed scripts have run, the page is not as the original is.',
  'unstable-page': 'Over 90% of the page changes from one load to the next, so it cannot be compared.',
  timeout: 'The job passed its time limit.',
  'browser-failed': 'The browser crashed, or could not load the page.',
  'origin-failed': 'No copy of the page was stored, and the origin did not send one.',
  'not-a-page': 'The URL is not a page: the origin redirects it, or sends an error or another type of file.',
  csp: "The page's Content-Security-Policy does not allow the inline style or script that is needed.",
  'no-transform': 'The origin said no-transform, or used a content coding that Warmfront cannot read.',
  esi: 'The page has ESI markup. Its fragments cannot be checked ahead of time, so neither they nor the page are optimised.',
  'too-large': 'The page or its used CSS is over 2 MB, or the page is nested too deeply.',
  charset: 'The page is in UTF-16 or ISO-2022-JP, which cannot be edited byte by byte.',
  'bad-fallback': 'The fallback critical CSS cannot be parsed.',
  interrupted: 'The worker stopped during each attempt.',
  'internal-error': "A fault in Warmfront. The worker's log has the cause.",
};

export type FailureReason = keyof typeof failureReasons;

export const stylesheetReasons = {
  'other-host': 'It is on another host.',
  unreadable: 'It could not be fetched or parsed.',
  safelisted: 'It is on the safelist.',
  scripted: 'Scripts or the visitor can switch it.',
  differs: 'The page is styled differently with its used CSS in its place.',
  integrity: 'Its link has an integrity attribute.',
};

export type StylesheetReason = keyof typeof stylesheetReasons;

export const imageReasons = {
  'no-gain': 'No other format is smaller.',
  'other-format': 'It is not a JPEG, a PNG, a GIF or a still WebP.',
  oversized: 'It is over 20 MB, 40 megapixels or 16,383 pixels a side.',
  unreadable: 'It could not be fetched or decoded.',
  dynamic: 'It is not a static file that may be shared and changed.',
  'other-host': 'It is on another host.',
  'storage-full': "The site's room for generated files is used up.",
};

export type ImageReason = keyof typeof imageReasons;
