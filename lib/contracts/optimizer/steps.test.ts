import { expect, test } from 'vitest';
import { resolveSettings } from '@/lib/contracts/settings/resolve';
import { activeStages, secondsLeft } from './progress';
import { atLevel, enabledSteps, levelNames, levelOf, stepsBeyondSafe } from './steps';

const defaults = resolveSettings('generic', {}, {});

test('Safe has no step that edits, moves or holds back a script, or overrules what one sets', () => {
  expect(enabledSteps(atLevel(atLevel(defaults, 'maximum'), 'safe'))).toEqual([
    ...['hints', 'prefetch', 'priority', 'lazyImages', 'lazyFrames', 'imageFormats', 'dimensions'],
    ...['fontSwap', 'fontPreload', 'minifyCss'],
  ]);
  expect(levelNames.map((level) => levelOf(atLevel(defaults, level)))).toEqual(levelNames);
});

test('the switches that Safe used to set keep their steps, and are named by what they add', () => {
  const stored = resolveSettings(
    'generic',
    {},
    {
      js: { mode: 'defer' },
      images: { optimize: true, responsive: true, lazy: true },
      fonts: { swap: 'on', preload: 'on' },
      minify: { css: true, js: true },
      hints: { enabled: true },
      navigation: { prefetch: true },
    },
  );
  expect([levelOf(stored), stepsBeyondSafe(stored)]).toEqual([
    undefined,
    ['imageSizes', 'minifyJs', 'scripts'],
  ]);
  expect(stepsBeyondSafe(defaults)).toBeUndefined();
});

test('a stage with no step is skipped, but images need the layout', () => {
  expect(activeStages(['css', 'scripts'])).toEqual(['css', 'scripts']);
  expect(activeStages(['imageFormats'])).toEqual(['layout', 'images']);
});

test.each([
  ['pages share the first stages', { css: 10, scripts: 2 }, { css: 4, layout: 2, scripts: 6, images: 1 }, 67],
  [
    'images go one at a time, beside those',
    { css: 2, images: 8 },
    { css: 4, layout: 2, scripts: 6, images: 9 },
    90,
  ],
  ['one page gains nothing from concurrency', { css: 1 }, { css: 4, layout: 2, scripts: 6, images: 9 }, 21],
  ['an untimed stage counts as the mean', { images: 3 }, { css: 4, layout: 2 }, 9],
  ['nothing is timed', { css: 3 }, {}, null],
  ['nothing waits', {}, { css: 4 }, null],
])('the time left when %s', (_name, waiting, seconds, expected) => {
  const jobs = { css: 0, layout: 0, scripts: 0, images: 0, ...waiting };
  const active = activeStages(['css', 'scripts', 'imageFormats']);
  expect(secondsLeft({ jobs, active, seconds, concurrency: 2 })).toBe(expected);
});
