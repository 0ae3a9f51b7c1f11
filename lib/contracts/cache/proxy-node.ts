import { z } from 'zod';

export const proxyNodeSchema = z.object({
  id: z.string(),
  name: z.string(),
  address: z.string(),
  live: z.boolean().describe('Whether it has reported in the last 10 seconds.'),
});

export type ProxyNode = z.infer<typeof proxyNodeSchema>;
