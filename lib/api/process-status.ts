import { z } from 'zod';

export const processStatusSchema = z.object({ name: z.string(), ready: z.boolean() });
export type ProcessStatus = z.infer<typeof processStatusSchema>;

const statusMessage = z.object({ type: z.literal('status'), processes: z.array(processStatusSchema) });

/** Keeps the supervisor's latest word on the local processes. */
export function followProcessStatus(): () => ProcessStatus[] {
  let latest: ProcessStatus[] = [{ name: 'dashboard', ready: false }];
  process.on('message', (message) => {
    latest = statusMessage.safeParse(message).data?.processes ?? latest;
  });
  return () => latest;
}
