import type { OptimizerStep } from './steps';

interface StageFacts {
  label: string;
  steps: OptimizerStep[];
}

/** A page goes through these in order. Each is served as soon as it is done, and stays if a later one fails. */
export const stages = {
  css: {
    label: 'CSS and fonts',
    steps: [
      ...(['hints', 'prefetch', 'fontHosting', 'fontSwap', 'fontSubset', 'fontPreload'] as const),
      ...(['minifyCss', 'minifyJs', 'minifyHtml', 'css'] as const),
    ],
  },
  layout: {
    label: 'Layout',
    steps: [
      'priority',
      'lazyImages',
      'lazyFrames',
      'placeholders',
      'dimensions',
      'lazyBackgrounds',
      'lazySections',
    ],
  },
  scripts: { label: 'Scripts', steps: ['scripts'] },
  images: { label: 'Images', steps: ['imageFormats', 'imageSizes'] },
} satisfies Record<string, StageFacts>;

export type Stage = keyof typeof stages;
export const stageNames = Object.keys(stages) as [Stage, ...Stage[]];

/** Those of `steps` that belong to a stage. */
export function stepsOf(stage: Stage, steps: OptimizerStep[]): OptimizerStep[] {
  const own: OptimizerStep[] = stages[stage].steps;
  return steps.filter((step) => own.includes(step));
}

/** How a page's scripts run, from the most gain to the least. */
export const scriptLoadings = {
  delay: 'Scripts wait for the first interaction.',
  'delay-some':
    'The scripts that the page needs at once run by themselves, and the rest wait for the first interaction.',
  'after-paint': 'Scripts run as soon as the page has been painted.',
  defer: 'Scripts run as soon as the page has been parsed.',
};

export type ScriptLoading = keyof typeof scriptLoadings;
