import { schedulerOperations } from '@/lib/api/operations/scheduler';
import { handle, route } from '@/lib/api/route';
import { resumeTask } from '@/lib/services/scheduler/control';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(schedulerOperations.resume, (context, { params }) => resumeTask(context, params.id)),
);
