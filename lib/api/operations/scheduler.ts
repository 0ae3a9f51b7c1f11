import { operation } from '@/lib/api/operation';
import { newScheduleSchema, taskListSchema, taskSchema, tickSchema } from '@/lib/contracts/jobs/scheduler';

const response = taskSchema;

export const schedulerOperations = {
  tick: operation({
    method: 'POST',
    path: '/api/v1/scheduler/tick',
    needs: 'administer',
    summary: 'Run what is due now',
    response: tickSchema,
  }),
  list: operation({
    method: 'GET',
    path: '/api/v1/scheduler/tasks',
    needs: 'view',
    summary: 'List the recurring tasks, your schedules and the live workers',
    response: taskListSchema,
  }),
  create: operation({
    method: 'POST',
    path: '/api/v1/scheduler/tasks',
    needs: 'configure',
    summary: 'Add a schedule',
    body: newScheduleSchema,
    response,
    status: 201,
  }),
  delete: operation({
    method: 'DELETE',
    path: '/api/v1/scheduler/tasks/{id}',
    needs: 'configure',
    summary: 'Delete a schedule',
    response,
  }),
  run: operation({
    method: 'POST',
    path: '/api/v1/scheduler/tasks/{id}/run',
    needs: 'operate',
    summary: 'Hand a task to a worker now',
    response,
  }),
  pause: operation({
    method: 'POST',
    path: '/api/v1/scheduler/tasks/{id}/pause',
    needs: 'operate',
    summary: 'Pause a task',
    response,
  }),
  resume: operation({
    method: 'POST',
    path: '/api/v1/scheduler/tasks/{id}/resume',
    needs: 'operate',
    summary: 'Resume a task',
    response,
  }),
};
