import { z } from 'zod';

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

/** What to do to one page beyond its template's plan. It holds while the page has the same media in the same places. */
export const pageDetailsSchema = z.object({
  /** The page's media fingerprint, from `mediaFingerprintOf`. */
  shape: z.string(),
  placements: placementsSchema,
  /** By the address of the original. */
  images: z.record(z.string(), imageSchema),
  /** The template's plan changes this page, so it is served as it came. */
  rejected: z.literal(true).optional(),
  /** The link that visitors follow most. */
  next: z.string().optional(),
});

export type PageDetails = z.infer<typeof pageDetailsSchema>;
