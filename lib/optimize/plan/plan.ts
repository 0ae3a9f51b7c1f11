import { z } from 'zod';
import { digest } from '@/lib/cache/cookies';
import type { RuledSite } from '@/lib/cache/rules';
import type { FailureReason } from '@/lib/contracts/optimization-reasons';

export const MAX_PAGE_BYTES = 2 * 1024 * 1024;

/** Raise it when plans made by earlier code must be made again. */
const PLAN_FORMAT = 1;

const cssPlanSchema = z.object({
  /** What replaces each of the page's sheet links, in their order. Null leaves the link as it is. */
  sheets: z.array(z.string().nullable()),
  /** The operator's own critical CSS. */
  fallback: z.string(),
  /** When the full sheets load. */
  load: z.enum(['now', 'after-load', 'on-interaction', 'never']),
  /** The script that loads them: a function that takes `load`. */
  loader: z.string(),
});

export type CssPlan = z.infer<typeof cssPlanSchema>;

/** What to do to the pages of one fingerprint. It is data: the worker makes it and the proxy applies it. */
export const planSchema = z.object({ css: cssPlanSchema });
export type Plan = z.infer<typeof planSchema>;

/** What the worker has read of one set of sheets and scripts. With it, a page's fingerprint needs no I/O. */
export const kitSchema = z.object({
  /** From `kitKey`. */
  key: z.string(),
  /** A digest of the files' contents. */
  content: z.string(),
  /** Every name that a selector mentions. Other names in a page cannot change its used CSS. */
  vocabulary: z.array(z.string()),
  /** The files' paths and queries. A purge of one voids the plans. */
  targets: z.array(z.string()),
  /** The log position from before the files were fetched. */
  position: z.number(),
});

export type Kit = z.infer<typeof kitSchema>;

/** The page is served as the origin sent it, for this reason. */
export class Unoptimizable extends Error {
  constructor(
    readonly reason: FailureReason,
    readonly detail?: string,
  ) {
    super(detail ?? reason);
  }
}

/** A digest of the settings that shape plans. Empty when the site's pages are not rewritten. */
export function optimizerKey({ preset, settings: { css, optimizer } }: RuledSite): string {
  if (preset === 'standard' || css.mode === 'off') return '';
  return digest(JSON.stringify([PLAN_FORMAT, css, optimizer.excludePaths, optimizer.publicRequests]));
}

/** Results are withdrawn through the purge log, under flags that no page carries. */
export const resultFlags = {
  all: 'warmfront:optimized:*',
  ofPlan: (id: string): string => `warmfront:optimized:plan:${id}`,
  ofPage: (target: string): string => `warmfront:optimized:page:${digest(target)}`,
};
