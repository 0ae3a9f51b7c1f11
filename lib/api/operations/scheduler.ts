import { operation } from '@/lib/api/operation';
import { newScheduleSchema, taskListSchema, taskSchema, tickSchema } from '@/lib/contracts/jobs/scheduler';

const reply = taskSchema;

export const schedulerOperations = {
  tick: operation({
    method: 'POST',
    path: '/api/v1/scheduler/tick',
    needs: 'administer',
    summary: 'Run what is due now',
    reply: tickSchema,
  }),
  list: operation({
    method: 'GET',
    path: '/api/v1/scheduler/tasks',
    needs: 'view',
    summary: 'List the recurring tasks, your schedules and the live workers',
    reply: taskListSchema,
  }),
  create: operation({
    method: 'POST',
    path: '/api/v1/scheduler/tasks',
    needs: 'configure',
    summary: 'Add a schedule',
    body: newScheduleSchema,
    reply,
    status: 201,
  }),
  delete: operation({
    method: 'DELETE',
    path: '/api/v1/scheduler/tasks/{id}',
    needs: 'configure',
    summary: 'Delete a schedule',
    reply,
  }),
  run: operation({
    method: 'POST',
    path: '/api/v1/scheduler/tasks/{id}/run',
    needs: 'operate',
    summary: 'Hand a task to a worker now',
    reply,
  }),
  pause: operation({
    method: 'POST',
    path: '/api/v1/scheduler/tasks/{id}/pause',
    needs: 'operate',
    summary: 'Pause a task',
    reply,
  }),
  resume: operation({
    method: 'POST',
    path: '/api/v1/scheduler/tasks/{id}/resume',
    needs: 'operate',
    summary: 'Resume a task',
    reply,
  }),
};
