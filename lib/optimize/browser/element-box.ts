import { z } from 'zod';

/** The position and size of one image, frame, video or background, at one screen size. */
export const elementBoxSchema = z.object({
  elementPath: z.string(),
  top: z.number(),
  width: z.number(),
  height: z.number(),
  shown: z.boolean(),
  aboveFoldArea: z.number(),
  background: z.string().optional(),
  image: z
    .object({
      /** With a srcset, as its `sizes` make them. */
      naturalWidth: z.number(),
      naturalHeight: z.number(),
      widthIsAuto: z.boolean(),
      heightIsAuto: z.boolean(),
      heightIsBounded: z.boolean(),
      /** It has no such attribute, and CSS would not overrule one. */
      takesWidth: z.boolean(),
      takesHeight: z.boolean(),
      /** How wide the picture itself is drawn, cropped parts included. */
      drawnWidth: z.number().or(z.literal(Infinity)),
    })
    .optional(),
});

export type ElementBox = z.infer<typeof elementBoxSchema>;
