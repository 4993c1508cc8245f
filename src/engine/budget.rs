//! A token bucket of bytes: so many at once, and then so many a second.

use std::time::{Duration, Instant};

use crate::policy::BudgetSettings;

const KIB: f64 = 1024.0;

/// Spending never fails, since a size is often known only afterwards. It leaves a debt.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    burst: f64,
    per_second: f64,
    /// Negative for a debt.
    left: f64,
    refilled: Instant,
}

impl Budget {
    /// `None` if the policy sets no budget.
    pub fn new(settings: BudgetSettings, now: Instant) -> Option<Self> {
        let burst = f64::from(settings.burst_kib) * KIB;
        let per_second = f64::from(settings.kib_per_second) * KIB;
        settings.is_on().then_some(Self { burst, per_second, left: burst, refilled: now })
    }

    pub fn burst(&self) -> f64 {
        self.burst
    }

    pub fn per_second(&self) -> f64 {
        self.per_second
    }

    pub fn left(&self) -> f64 {
        self.left
    }

    pub fn spend(&mut self, bytes: usize) {
        self.left -= bytes as f64;
    }

    pub fn refill(&mut self, now: Instant) {
        let elapsed = now.saturating_duration_since(self.refilled);
        self.left = self.burst.min(self.left + elapsed.as_secs_f64() * self.per_second);
        self.refilled += elapsed;
    }

    /// Forgives the part of a debt that would take more than a second to pay.
    pub fn limit_debt(&mut self) {
        self.left = self.left.max(-self.per_second);
    }

    /// When `bytes` will be left, if no more is spent.
    pub fn time_of(&self, bytes: f64) -> Instant {
        self.refilled + Duration::from_secs_f64((bytes - self.left).max(0.0) / self.per_second)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_debt_is_paid_off_evenly_and_no_more_than_the_burst_is_saved() {
        let (now, second) = (Instant::now(), Duration::from_secs(1));
        let settings = BudgetSettings { burst_kib: 4, kib_per_second: 1 };
        let mut budget = Budget::new(settings, now).unwrap();
        budget.spend(6 * 1024);
        assert_eq!(budget.time_of(0.0), now + 2 * second);
        budget.refill(now + 3 * second);
        assert_eq!(budget.left(), KIB);
        budget.refill(now + 60 * second);
        assert_eq!(budget.left(), 4.0 * KIB);
    }
}
