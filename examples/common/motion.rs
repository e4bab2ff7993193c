//! Rigid motions of the plane.

#[derive(Clone, Copy, Default)]
pub struct Motion {
    pub shift: [f32; 2],
    /// In radians.
    pub angle: f32,
}

impl Motion {
    /// Turns the point, and then shifts it.
    pub fn of(&self, [x, y]: [f32; 2]) -> [f32; 2] {
        let (sin, cos) = self.angle.sin_cos();
        [cos * x - sin * y + self.shift[0], sin * x + cos * y + self.shift[1]]
    }

    pub fn after(&self, first: Self) -> Self {
        Self { shift: self.of(first.shift), angle: self.angle + first.angle }
    }

    pub fn inverse(&self) -> Self {
        let turn = Self { shift: [0.0; 2], angle: -self.angle };
        Self { shift: turn.of(self.shift.map(|x| -x)), ..turn }
    }
}
