import { schedulerOperations } from '@/lib/api/operations/scheduler';
import { handle, route } from '@/lib/api/route';
import { deleteSchedule } from '@/lib/services/scheduler/delete';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(schedulerOperations.delete, (context, { params }) => deleteSchedule(context, params.id)),
);
