import { z } from 'zod';
import { levelNames, stepNames } from './steps';

/** Separate from the steps, so that screens can use those without loading zod. */

export const stepSchema = z.enum(stepNames);
export const levelSchema = z.enum(levelNames);
