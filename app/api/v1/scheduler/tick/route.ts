import { schedulerOperations } from '@/lib/api/operations/scheduler';
import { handle, route } from '@/lib/api/route';
import { tick } from '@/lib/services/scheduler/tick';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(handle(schedulerOperations.tick, tick));
