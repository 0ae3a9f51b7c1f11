import { schedulerOperations } from '@/lib/api/operations/scheduler';
import { handle, route } from '@/lib/api/route';
import { createSchedule } from '@/lib/services/scheduler/create';
import { listTasks } from '@/lib/services/scheduler/list';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(schedulerOperations.list, listTasks),
  handle(schedulerOperations.create, (context, { body }) => createSchedule(context, body)),
);
