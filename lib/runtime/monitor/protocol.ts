import { z } from 'zod';

/** One metric of one process, in prom-client's JSON form. */
const metricSchema = z.object({
  name: z.string(),
  help: z.string(),
  type: z.string(),
  values: z.array(
    z.object({
      metricName: z.string().optional(),
      labels: z.record(z.string(), z.union([z.string(), z.number()])),
      value: z.number().catch(0),
    }),
  ),
});

export type Metric = z.infer<typeof metricSchema>;

/** The supervisor's query to a child, over IPC. Any result also shows that the child's event loop is not blocked. */
export const monitorQuerySchema = z.object({
  type: z.literal('question'),
  id: z.int(),
  about: z.enum(['life', 'readiness', 'metrics']),
});

export type MonitorTopic = z.infer<typeof monitorQuerySchema>['about'];

export const monitorResultSchema = z.object({
  type: z.literal('answer'),
  id: z.int(),
  /** Why it cannot do its job now. */
  problem: z.string().optional(),
  metrics: z.array(metricSchema).default([]),
});

export type MonitorResult = Omit<z.infer<typeof monitorResultSchema>, 'type' | 'id'>;

export interface Monitored {
  /** Why it cannot do its job now, if it cannot. */
  problem?(): Promise<string | undefined> | string | undefined;
  metrics?(): Promise<Metric[]> | Metric[];
}

export function gauge(name: string, help: string, value: number): Metric {
  return { name, help, type: 'gauge', values: [{ labels: {}, value }] };
}
