import { z } from 'zod';

export const processReadinessSchema = z.object({ name: z.string(), ready: z.boolean() });
export type ProcessReadiness = z.infer<typeof processReadinessSchema>;

const statusMessage = z.object({ type: z.literal('status'), processes: z.array(processReadinessSchema) });

/** Keeps the latest status of the local processes that the supervisor has sent. */
export function followProcessStatus(): () => ProcessReadiness[] {
  let latest: ProcessReadiness[] = [{ name: 'dashboard', ready: false }];
  process.on('message', (message) => {
    latest = statusMessage.safeParse(message).data?.processes ?? latest;
  });
  return () => latest;
}
