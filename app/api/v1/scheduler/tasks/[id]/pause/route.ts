import { schedulerOperations } from '@/lib/api/operations/scheduler';
import { handle, route } from '@/lib/api/route';
import { pauseTask } from '@/lib/services/scheduler/control';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(schedulerOperations.pause, (context, { params }) => pauseTask(context, params.id)),
);
