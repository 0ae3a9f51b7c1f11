import { z } from 'zod';
import { scriptLoadingSchema } from '@/lib/contracts/optimizer/step-schemas';

/** What to do to one element. */
const placementSchema = z
  .object({
    /** For an image, a frame or a video. */
    lazy: z.literal(true),
    /** It is the largest image above the fold (the LCP image) at these widths. */
    main: z.enum(['phone', 'desktop', 'both']),
    /** The address of its background, when that is the main image. */
    background: z.string(),
    /** The widths to offer, and the `sizes` to choose by. Without `sizes`, the page's own stays. */
    responsive: z.object({ widths: z.array(z.int()), sizes: z.string().optional() }),
    /** `auto` names the sides that CSS must go on working out by itself. */
    size: z.object({ width: z.int(), height: z.int(), auto: z.string() }),
    lazyBackground: z.literal(true),
    /** A section's height on a phone and on a desktop. */
    section: z.tuple([z.int(), z.int()]),
    placeholder: z.literal(true),
    /** Its images are converted. */
    converts: z.literal(true),
  })
  .partial();

export type Placement = z.infer<typeof placementSchema>;

/** By element path. */
export const placementsSchema = z.record(z.string(), placementSchema);
export type Placements = z.infer<typeof placementsSchema>;

const imageSchema = z.object({
  width: z.int(),
  /** Absent when no conversion is smaller. */
  url: z.string().optional(),
  /** By the width that was asked for: the width that was made, and its URL. */
  variants: z.record(z.string(), z.tuple([z.int(), z.string()])),
});

/** When each of a page's scripts runs. */
export const scriptPlanSchema = z.object({
  loading: scriptLoadingSchema,
  /** For each of `scriptsOf`. Early ones run by themselves, and late ones at the first interaction or, if deferred, after parsing. */
  turns: z.array(z.enum(['in-place', 'early', 'late'])),
  /** What the early ones wait for. */
  start: z.enum(['parsed', 'painted']).optional(),
  /** The main image shows before the script that would show it has run. */
  reveals: z.boolean().optional(),
  /** The files that the scripts go on to load, each with whether it is a CORS request. The first tap waits for them too. */
  chunks: z.array(z.tuple([z.string(), z.boolean()])),
});

export type ScriptPlan = z.infer<typeof scriptPlanSchema>;

/** What to do to one page beyond its template's plan. Its placements and images hold while the page has the same media in the same places. */
export const pageDetailsSchema = z.object({
  /** The page's media fingerprint, from `mediaFingerprintOf`. */
  shape: z.string(),
  placements: placementsSchema,
  /** By the address of the original. */
  images: z.record(z.string(), imageSchema),
  /** Copies of the stylesheets that name converted images, by the address of the original. */
  stylesheets: z.record(z.string(), z.string()).optional(),
  /** This holds while the page has the script fingerprint `shape`, whatever its media. */
  scripts: scriptPlanSchema.extend({ shape: z.string() }).optional(),
  /** The link that visitors follow most. */
  next: z.string().optional(),
});

export type PageDetails = z.infer<typeof pageDetailsSchema>;
