import { Body, Controller, Post } from '@nestjs/common';
import { Caller, Requires } from '../authorization/access.decorators.js';
import { ACCOUNT_ROUTE, Answers } from '../platform/http/route.js';
import type { Grant } from '../policy/grant.js';
import { DecisionRequest, DecisionResponse } from './decisions.dto.js';
import { DecisionsService } from './decisions.service.js';

@Controller(`${ACCOUNT_ROUTE}/decisions`)
export class DecisionsController {
  constructor(private readonly decisions: DecisionsService) {}

  @Post()
  @Requires('manager')
  @Answers(200, 'Ask what the guard would decide, and why; it spends no use', DecisionResponse)
  explain(@Caller() caller: Grant, @Body() request: DecisionRequest): Promise<DecisionResponse> {
    return this.decisions.explain(caller, request);
  }
}
