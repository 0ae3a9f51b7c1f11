import { z } from 'zod';
import { inspectCommandSchema, inspectRequestSchema } from './inspection';

export const COMPARE_PATH = '/_warmfront/control/compare';

export const suggestRequestSchema = inspectRequestSchema
  .pick({ url: true, device: true, cookies: true, segment: true })
  .refine(({ cookies }) => cookies !== '', {
    path: ['cookies'],
    error: 'Enter the cookies of a visitor who is signed in, or has a cart.',
  });

export type SuggestRequest = z.infer<typeof suggestRequestSchema>;

export const compareCommandSchema = inspectCommandSchema.omit({ fetch: true });
export type CompareCommand = z.infer<typeof compareCommandSchema>;

/** `base64` is absent unless it is an HTML page with status 200. */
const sampleSchema = z.object({
  status: z.int(),
  type: z.string().optional(),
  base64: z.string().optional(),
});
export type PageSample = z.infer<typeof sampleSchema>;

export const compareResultSchema = z.object({
  /** The reason code for why there are no samples. */
  obstacle: z.string().optional(),
  /** A guest's page, the same again, the visitor's, and then further guests'. */
  samples: z.array(sampleSchema),
});

export type CompareResult = z.infer<typeof compareResultSchema>;

const suggestionSchema = z.object({
  selector: z.string(),
  matches: z.int().describe('How many elements of the page it names.'),
  guest: z.string().describe('The start of the text of the first one that differs.'),
  visitor: z.string(),
  unsteady: z.boolean().describe('It also differs from one guest to the next, so it may not be personal.'),
});

export type Suggestion = z.infer<typeof suggestionSchema>;

export const suggestionsSchema = z.object({
  selectors: z.array(suggestionSchema),
  cookies: z
    .array(z.object({ name: z.string(), bypasses: z.boolean() }))
    .describe('The given cookies that could be named in fragments.cookies.'),
  notes: z
    .array(z.string())
    .describe('Differences that a refresh cannot make up for, and settings in its way.'),
});

export type Suggestions = z.infer<typeof suggestionsSchema>;
