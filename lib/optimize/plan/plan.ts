import { z } from 'zod';
import { digest } from '@/lib/cache/digest';
import type { RuledSite } from '@/lib/cache/rules';
import { stepSchema } from '@/lib/contracts/optimizer/step-schemas';
import { enabledSteps, type OptimizerStep } from '@/lib/contracts/optimizer/steps';
import type { FailureReason } from '@/lib/contracts/reasons/optimizer';

export const MAX_PAGE_BYTES = 2 * 1024 * 1024;

/** Raise it when plans made by earlier code must be made again. */
const PLAN_FORMAT = 3;

const cssPlanSchema = z.object({
  /** What replaces each of the page's stylesheets, in their order. Null leaves one as it is. */
  sheets: z.array(z.string().nullable()),
  /** The operator's own critical CSS. */
  fallback: z.string(),
  /** When the full stylesheets load. */
  load: z.enum(['now', 'after-load', 'on-interaction', 'never']),
});

export type CssPlan = z.infer<typeof cssPlanSchema>;

/** What to do to the pages of one fingerprint. It is data: the worker makes it and the proxy applies it. */
export const planSchema = z.object({
  steps: z.array(stepSchema),
  css: cssPlanSchema.optional(),
  /** Generated copies of stylesheets, scripts and fonts, by the address of the original. */
  copies: z.record(z.string(), z.string()),
  /** New content for inline styles and scripts, by a digest of the old. */
  inline: z.record(z.string(), z.string()),
  fontPreloads: z.array(z.string()),
  preconnects: z.array(z.object({ origin: z.string(), cors: z.boolean() })),
  /** The tags and classes whose white space is shown. */
  keepsSpace: z.array(z.string()),
  /** Every generated file that it leads to. */
  generated: z.array(z.string()),
  /** A digest of each font that those were made from, by address. */
  sources: z.record(z.string(), z.string()),
});

export type Plan = z.infer<typeof planSchema>;

export const EMPTY_PLAN: Plan = {
  ...{ steps: [], copies: {}, inline: {}, fontPreloads: [] },
  ...{ preconnects: [], keepsSpace: [], generated: [], sources: {} },
};

/** Describes the stylesheets and scripts that a page links, as the worker read them. With it, a page's fingerprint needs no I/O. */
export const assetManifestSchema = z.object({
  /** From `manifestKey`. */
  key: z.string(),
  /** A digest of the files' contents. */
  content: z.string(),
  /** Every name that a selector mentions. Other names in a page cannot change its used CSS. */
  vocabulary: z.array(z.string()),
  /** The files' paths and queries. A purge of one invalidates the plans. */
  targets: z.array(z.string()),
  /** The log position from before the files were fetched. */
  position: z.number(),
});

export type AssetManifest = z.infer<typeof assetManifestSchema>;

/** The page is served as the origin sent it, for this reason. */
export class Unoptimizable extends Error {
  /** The step at fault, when a rewrite could not apply it. */
  step?: OptimizerStep;

  constructor(
    readonly reason: FailureReason,
    readonly detail?: string,
  ) {
    super(detail ?? reason);
  }
}

/** A digest of the settings that shape plans. Empty when the site's pages are not rewritten. */
export function optimizerKey({ preset, settings }: RuledSite): string {
  if (preset === 'standard' || enabledSteps(settings).length === 0) return '';
  const { css, js, images, frames, fonts, minify, hints, navigation, optimizer, cache } = settings;
  // Only links to cacheable pages are prefetched.
  const links = navigation.prefetch && [
    cache.excludePaths,
    cache.privatePaths,
    cache.privateQuery,
    [...cache.varyQuery, ...cache.filterQuery],
  ];
  const groups = [css, js, images, frames, fonts, minify, hints, navigation];
  return digest(JSON.stringify([PLAN_FORMAT, groups, links, optimizer.publicRequests]));
}

/** Results are withdrawn through the purge log, under flags that no page carries. */
export const resultFlags = {
  all: 'warmfront:optimized:*',
  ofPlan: (id: string): string => `warmfront:optimized:plan:${id}`,
  ofPage: (target: string): string => `warmfront:optimized:page:${digest(target)}`,
};
