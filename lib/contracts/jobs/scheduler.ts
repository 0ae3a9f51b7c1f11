import { z } from 'zod';
import { objectError, oneOf } from '@/lib/contracts/api/input';
import { type ScheduleAction, scheduleActions } from './task-kinds';
import { timeZoneSchema } from './time-zone';

export const taskSchema = z.object({
  id: z.string(),
  kind: z.string(),
  name: z.string(),
  help: z.string(),
  builtIn: z.boolean(),
  site: z.object({ id: z.string(), name: z.string() }).nullable().describe('Null for every site.'),
  cron: z.string(),
  when: z.string().describe('The cron expression in words.'),
  timeZone: z.string(),
  paused: z.boolean(),
  due: z.boolean().describe('A run is waiting for a worker, or under way.'),
  nextRunAt: z.string().nullable(),
  lastRunAt: z.string().nullable(),
  lastDurationMs: z.number().nullable(),
  lastResult: z.string().nullable().describe('Null when the last run failed.'),
  lastError: z.string().nullable(),
  lastErrorAt: z.string().nullable(),
});

export type Task = z.infer<typeof taskSchema>;

const workersSchema = z.array(z.string()).describe('The workers that are alive.');

export const taskListSchema = z.object({
  items: z.array(taskSchema),
  nextCursor: z.null(),
  workers: workersSchema,
});
export type TaskList = z.infer<typeof taskListSchema>;

export const tickSchema = z.object({
  due: z.array(z.string()).describe('The tasks that were handed to the workers.'),
  expired: z.int().describe('Pages that were queued because their lifespan had ended.'),
  workers: workersSchema,
});

export type Tick = z.infer<typeof tickSchema>;

const actions = Object.keys(scheduleActions) as ScheduleAction[];

export const newScheduleSchema = z.strictObject(
  {
    action: oneOf(actions),
    when: z
      .string({ error: 'Enter a time such as 03:00, or a cron expression.' })
      .trim()
      .max(200, 'Use at most 200 characters.')
      .describe('A time of day such as 03:00, or a cron expression of five fields.'),
    timeZone: timeZoneSchema.default('UTC'),
    siteId: z.string({ error: 'Expected a site ID.' }).nullish().describe('Every site when left out.'),
    name: z
      .string({ error: 'Expected text.' })
      .trim()
      .max(100, 'Use at most 100 characters.')
      .refine(
        (name) => !/[\p{Cc}\p{Cs}]/u.test(name),
        'A name cannot hold line breaks or control characters.',
      )
      .optional(),
  },
  objectError,
);

export type NewSchedule = z.infer<typeof newScheduleSchema>;
