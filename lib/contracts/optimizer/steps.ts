import type { AutoToggle } from '@/lib/contracts/settings/auto-toggle';
import type { Settings, SettingsLayer } from '@/lib/contracts/settings/schema';

interface StepFacts {
  label: string;
  /** The key of its switch. */
  setting: string;
  isOn(settings: Settings): boolean;
}

function follows(value: AutoToggle, leaderIsOn: boolean): boolean {
  return value === 'auto' ? leaderIsOn : value === 'on';
}

const touchesImages = ({ images }: Settings): boolean => images.optimize || images.lazy;

/** The steps of a rewrite. */
export const steps = {
  hints: { label: 'Resource hints', setting: 'hints.enabled', isOn: ({ hints }) => hints.enabled },
  prefetch: {
    label: 'Next page',
    setting: 'navigation.prefetch',
    isOn: ({ navigation }) => navigation.prefetch,
  },
  priority: {
    label: 'Main image first',
    setting: 'images.priority',
    isOn: (settings) => follows(settings.images.priority, touchesImages(settings)),
  },
  lazyImages: { label: 'Lazy images', setting: 'images.lazy', isOn: ({ images }) => images.lazy },
  lazyFrames: {
    label: 'Lazy frames',
    setting: 'frames.lazy',
    isOn: ({ frames, images }) => follows(frames.lazy, images.lazy),
  },
  placeholders: {
    label: 'Click to play',
    setting: 'frames.placeholders',
    isOn: ({ frames }) => frames.placeholders,
  },
  imageFormats: { label: 'WebP and AVIF', setting: 'images.optimize', isOn: ({ images }) => images.optimize },
  imageSizes: {
    label: 'Responsive sizes',
    setting: 'images.responsive',
    isOn: ({ images }) => images.optimize && images.responsive,
  },
  dimensions: {
    label: 'Image dimensions',
    setting: 'images.dimensions',
    isOn: (settings) => follows(settings.images.dimensions, touchesImages(settings)),
  },
  lazyBackgrounds: {
    label: 'Lazy backgrounds',
    setting: 'images.lazyBackgrounds',
    isOn: ({ images }) => images.lazyBackgrounds,
  },
  lazySections: {
    label: 'Lazy sections',
    setting: 'images.lazySections',
    isOn: ({ images }) => images.lazySections,
  },
  fontHosting: {
    label: 'Self-hosted Google Fonts',
    setting: 'fonts.selfHost',
    isOn: ({ fonts }) => fonts.selfHost,
  },
  fontSwap: {
    label: 'Font swapping',
    setting: 'fonts.swap',
    isOn: ({ fonts }) => follows(fonts.swap, fonts.subset),
  },
  fontSubset: { label: 'Font subsets', setting: 'fonts.subset', isOn: ({ fonts }) => fonts.subset },
  fontPreload: {
    label: 'Font preloading',
    setting: 'fonts.preload',
    isOn: ({ fonts }) => follows(fonts.preload, fonts.subset),
  },
  minifyCss: { label: 'Minified CSS', setting: 'minify.css', isOn: ({ minify }) => minify.css },
  minifyJs: { label: 'Minified JavaScript', setting: 'minify.js', isOn: ({ minify }) => minify.js },
  minifyHtml: { label: 'Minified HTML', setting: 'minify.html', isOn: ({ minify }) => minify.html },
  css: { label: 'CSS delivery', setting: 'css.mode', isOn: ({ css }) => css.mode !== 'off' },
  scripts: { label: 'Script loading', setting: 'js.mode', isOn: ({ js }) => js.mode !== 'off' },
} satisfies Record<string, StepFacts>;

export type OptimizerStep = keyof typeof steps;
export const stepNames = Object.keys(steps) as [OptimizerStep, ...OptimizerStep[]];

export function enabledSteps(settings: Settings): OptimizerStep[] {
  return stepNames.filter((step) => steps[step].isOn(settings));
}

export const levelNames = ['off', 'safe', 'maximum'] as const;
export type Level = (typeof levelNames)[number];

/** Safe leaves every script's text, address and timing alone, and adds no `srcset`, which would overrule a `src` that a script sets. */
function switches(safe: boolean, maximum: boolean): SettingsLayer {
  return {
    css: { mode: maximum ? 'remove-unused' : 'off' },
    js: { mode: maximum ? 'delay' : 'off' },
    images: {
      ...{ optimize: safe, responsive: maximum || !safe, lazy: safe, priority: 'auto', dimensions: 'auto' },
      ...{ lazyBackgrounds: maximum, lazySections: maximum },
    },
    frames: { lazy: 'auto', placeholders: maximum },
    fonts: {
      subset: maximum,
      selfHost: maximum,
      swap: safe ? 'on' : 'auto',
      preload: safe ? 'on' : 'auto',
    },
    minify: { html: maximum, css: safe, js: maximum },
    hints: { enabled: safe },
    navigation: { prefetch: safe },
  };
}

/** Each level sets every step's switch, and leaves lists and limits as they are. */
export const levels: Record<Level, { label: string; about: string; settings: SettingsLayer }> = {
  off: {
    label: 'Off',
    about: 'Pages are cached exactly as the origin sends them.',
    settings: switches(false, false),
  },
  safe: {
    label: 'Safe',
    about: 'Smaller images and stylesheets, lazy loading and hints. Scripts are left exactly as they are.',
    settings: switches(true, false),
  },
  maximum: {
    label: 'Maximum',
    about: 'Also removes unused CSS, delays and minifies scripts, resizes images and subsets fonts.',
    settings: switches(true, true),
  },
};

/** The settings with a level's switches laid over them. */
export function atLevel(settings: Settings, level: Level): Settings {
  const groups = Object.entries(levels[level].settings).map(([name, values]) => [
    name,
    { ...settings[name as keyof Settings], ...values },
  ]);
  return { ...settings, ...Object.fromEntries(groups) };
}

/** The level that these settings amount to, or nothing for a mixture. */
export function levelOf(settings: Settings): Level | undefined {
  const effect = (one: Settings): string => [one.css.mode, one.js.mode, ...enabledSteps(one)].join();
  return levelNames.find((level) => effect(atLevel(settings, level)) === effect(settings));
}

/** The steps that are on besides all of Safe's, or nothing if one of Safe's is off. It names a mixture. */
export function stepsBeyondSafe(settings: Settings): OptimizerStep[] | undefined {
  const [enabled, safe] = [enabledSteps(settings), enabledSteps(atLevel(settings, 'safe'))];
  return safe.every((step) => enabled.includes(step))
    ? enabled.filter((step) => !safe.includes(step))
    : undefined;
}
